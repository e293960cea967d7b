import { logsClient } from "../cloudwatch/logs-api";
import { bucketClient } from "../shared/clients";
import { type InvocationContext, runHandler } from "../shared/run";
import { readSettings } from "../shared/settings";
import { DynamoStateStore } from "../shared/state-store";
import { runExport } from "./exporter";
import type { ExportEvent, ExportSettings } from "./settings";
import { STATE_FORMAT } from "./state";

export function handler(event: Partial<ExportEvent> | null, context: InvocationContext): Promise<void> {
  return runHandler(context, async (run) => {
    if (!event?.exportGroups) throw new Error("The event names no log groups. Invoke with the schedule's input.");
    const settings = readSettings<ExportSettings>();
    const services = {
      logs: logsClient(),
      s3: bucketClient(settings.to.bucket),
      store: new DynamoStateStore(settings.table, STATE_FORMAT),
    };
    await runExport(settings, event.exportGroups, services, run);
  });
}
