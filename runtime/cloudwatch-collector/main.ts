import { RDSClient } from "@aws-sdk/client-rds";
import { logsClient } from "../cloudwatch/logs-api";
import { clientOptions } from "../shared/clients";
import { type InvocationContext, runHandler } from "../shared/run";
import { readSettings } from "../shared/settings";
import { DynamoStateStore } from "../shared/state-store";
import { openSink } from "../sinks";
import { collect } from "./collector";
import type { CollectorEvent, CollectorSettings } from "./settings";
import { STATE_FORMAT } from "./state";

export function handler(event: Partial<CollectorEvent> | null, context: InvocationContext): Promise<void> {
  return runHandler(context, async (run) => {
    const source = event?.collectFrom;
    if (!source) throw new Error("The event names no source. Invoke with a schedule's input.");
    const settings = readSettings<CollectorSettings>();
    const services = {
      logs: logsClient(source.region, source),
      rds: new RDSClient(clientOptions(source.region, source)),
      store: new DynamoStateStore(settings.table, STATE_FORMAT),
      sink: await openSink(settings.to, run),
    };
    await collect(settings, source, services, run);
  });
}
