import * as pulumi from "@pulumi/pulumi";
import type { LayoutColumn, ObjectLayout } from "../shared/layouts";
import type { AgentDestinations } from "./destinations";
import { TIME_FIELD } from "./fluent-bit/outputs";

/** What an agent writes to its bucket, if it has one: JSON lines under `<prefix>yyyy/MM/dd/`. */
export function agentLayouts(
  name: string,
  to: AgentDestinations,
  prefix: string,
  columns: LayoutColumn[],
): ObjectLayout[] {
  if (!to.bucket) return [];
  return [
    {
      name,
      bucketName: pulumi.output(to.bucket).name,
      template: `${prefix}\${day}/`,
      partitions: [{ name: "day", dateFormat: "yyyy/MM/dd" }],
      format: "json",
      columns: [{ name: TIME_FIELD, type: "string" }, { name: "log", type: "string" }, ...columns],
    },
  ];
}
