import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { DescribeDBClustersCommand, RDSClient } from "@aws-sdk/client-rds";
import { bucketClient, clientOptions } from "../shared/clients";
import { type InvocationContext, type Run, runHandler } from "../shared/run";
import { readSettings } from "../shared/settings";
import { DynamoStateStore } from "../shared/state-store";
import { openSink } from "../sinks";
import { type Job, SIZES } from "./job";
import { Archive, PART_BYTES } from "./object-writer";
import { RdsLogApi } from "./rds-client";
import type { RdsSyncEvent, RdsSyncSettings } from "./settings";
import { STATE_FORMAT, syncInstance } from "./sync-instance";

// Kept between invocations, with their connections.
const rds = new RDSClient(clientOptions());

export function handler({ instance, cluster }: RdsSyncEvent, context: InvocationContext): Promise<void> {
  return runHandler(context, async (run) => {
    const settings = readSettings<RdsSyncSettings>();
    if (instance) {
      const job = await jobFor(instance, cluster, settings, run);
      await syncInstance(job, new DynamoStateStore(settings.table, STATE_FORMAT));
    } else if (cluster) {
      await invokeForMembers(cluster, run);
    } else {
      throw new Error('The event names no database. Send {"instance": "<identifier>"} or {"cluster": "<identifier>"}.');
    }
  });
}

async function jobFor(
  instance: string,
  cluster: string | undefined,
  settings: RdsSyncSettings,
  run: Run,
): Promise<Job> {
  const { bucket, ...endpoints } = settings.to;
  const lastCall = AbortSignal.timeout(Math.floor(run.killedAt - (run.killedAt - run.stopAt) / 4 - run.clock.now()));
  const warned = new Set<string>();
  return {
    instance,
    cluster,
    settings,
    run,
    sizes: SIZES,
    api: new RdsLogApi(rds, instance, lastCall),
    archive: bucket && new Archive(bucketClient(bucket), bucket, PART_BYTES, lastCall),
    sink: Object.keys(endpoints).length > 0 ? await openSink(endpoints, run) : undefined,
    warn(message) {
      if (!warned.has(message)) console.warn(`${instance}: ${message}`);
      warned.add(message);
    },
  };
}

/** Members come and go, so they are looked up at every run. Each gets an invocation of its own. */
async function invokeForMembers(cluster: string, run: Run): Promise<void> {
  const { DBClusters = [] } = await rds.send(new DescribeDBClustersCommand({ DBClusterIdentifier: cluster }));
  const members = DBClusters.flatMap(({ DBClusterMembers = [] }) => DBClusterMembers);
  if (members.length === 0) console.warn(`${cluster} has no instances, and so no log files.`);
  const lambda = new LambdaClient(clientOptions());
  const FunctionName = process.env.AWS_LAMBDA_FUNCTION_NAME;
  for (const { DBInstanceIdentifier: instance } of members) {
    if (!instance) continue;
    const Payload = JSON.stringify({ instance, cluster } satisfies RdsSyncEvent);
    await run.isolate(instance, async () => {
      await lambda.send(new InvokeCommand({ FunctionName, InvocationType: "Event", Payload }));
    });
  }
}
