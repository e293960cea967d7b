import * as pulumi from "@pulumi/pulumi";
import { TIME_FIELD } from "../agent/fluent-bit/outputs";
import { DEFAULT_KEY_FORMAT } from "../agent/fluentd";
import type { ObjectLayout } from "../shared/layouts";
import { FILE_KEY, HOST_KEY } from "./fluentd-config";
import type { HostLogShipperArgs } from "./options";
import { LINE_KEY } from "./parsing";

/** The layout of the objects, where a table of text or JSON lines in S3 can read them. */
export function hostLayouts(name: string, prefix: string, args: HostLogShipperArgs): ObjectLayout[] {
  const { keyFormat = DEFAULT_KEY_FORMAT, storeAs = "gzip", format = "json", ...objects } = args.objects ?? {};
  if (args.endpoint?.keysSecretArn || !["gzip", "gzip_command", "json", "text"].includes(storeAs)) return [];
  const byDay = keyFormat.startsWith("%{path}%Y/%m/%d/");
  const groups = [...(args.parser?.expression ?? "").matchAll(/\(\?<(\w+)>/g)].map(([, group]) => group);
  const fields = [objects.timeKey ?? TIME_FIELD, LINE_KEY, HOST_KEY, FILE_KEY, objects.tagKey, ...groups];
  // A column cannot share the partition's name.
  const columns = [...new Set(fields)].flatMap((field) =>
    field && field !== "day" ? [{ name: field, type: "string" }] : [],
  );
  return [
    {
      name,
      bucketName: pulumi.output(args.to.bucket).name,
      template: byDay ? `${prefix}\${day}/` : prefix,
      partitions: byDay ? [{ name: "day", dateFormat: "yyyy/MM/dd" }] : [],
      ...(format === "json" ? { format, columns } : { format: "lines" }),
    },
  ];
}
