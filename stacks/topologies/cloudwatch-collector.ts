import { CloudWatchCollector } from "../../components/cloudwatch/collector/cloudwatch-collector";
import {
  checkCloudWatchCollector,
  type CloudWatchCollectorOptions,
  type CollectorSource,
} from "../../components/cloudwatch/collector/options";
import { chooseGroups } from "../../components/cloudwatch/collector/targets";
import type { Mistake } from "../../components/shared/options";
import type { StackConfig } from "../config";
import { toRecords, type ToRecordsConfig } from "../to-records";
import { checkEntries, mapEntries, type Stack, type Topology } from "../topology";
import { topology as readers } from "./cloudwatch-readers";

/** An account to read. If it chooses groups of its own, they take the place of the collector's. */
export interface CollectorSourceConfig extends CollectorSource {
  /**
   * An entry of `logflume:cloudWatchReaders`, in place of `roleArn` and `externalId`. If neither the source nor the
   * collector chooses groups, those of the reader are read.
   * @refersTo cloudWatchReaders
   */
  reader?: string;
}

/** Polls log groups, in any number of accounts and regions. */
export interface CloudWatchCollectorEntry extends CloudWatchCollectorOptions {
  /** Where the records go. */
  to: ToRecordsConfig;
  /**
   * The accounts and regions to read.
   * @minItems 1
   * @default the stack's own account and region
   */
  sources?: CollectorSourceConfig[];
}

function checkEntry(entry: CloudWatchCollectorEntry, { cloudWatchReaders = {} }: StackConfig): Mistake[] {
  const mistakes: Mistake[] = [];
  const sources = entry.sources?.map((source, index) => {
    if (source.reader === undefined) return source;
    for (const key of ["roleArn", "externalId"] as const) {
      const path = `sources[${index}].${key}`;
      if (source[key]) mistakes.push({ path, problem: "is given with reader", remedy: "Remove one of the two." });
    }
    // The checks need only the account of the role.
    const account = cloudWatchReaders[source.reader]?.account?.id ?? "own";
    return { ...source, roleArn: `arn::iam::${account}:role/${source.reader}` };
  });
  return [...mistakes, ...checkCloudWatchCollector({ ...entry, sources })];
}

function withRole(stack: Stack, { reader, ...source }: CollectorSourceConfig, entry: CloudWatchCollectorEntry) {
  if (reader === undefined) return source;
  const readable = stack.config.cloudWatchReaders?.[reader] ?? {};
  const groups = chooseGroups(chooseGroups(source, entry), readable);
  return { ...source, ...groups, roleArn: stack.use(readers)[reader]?.roleArn, externalId: readable.externalId };
}

export const topology: Topology = {
  check: (config) => checkEntries(config.cloudWatchCollector, (entry) => checkEntry(entry, config)),

  deploy(stack) {
    stack.outputs.cloudWatchCollector = mapEntries(stack.config.cloudWatchCollector, (entry, name) => {
      const sources = entry.sources?.map((source) => withRole(stack, source, entry));
      const collector = new CloudWatchCollector(name, {
        ...stack.tagged(entry),
        sources,
        to: toRecords(stack, entry.to),
      });
      for (const reader of new Set(entry.sources?.flatMap((source) => source.reader ?? []))) {
        stack.use(readers)[reader]?.trust[name]?.(collector.roleArn);
      }
      stack.signals.push(...collector.signals);
      stack.addLayouts(entry.to.bucket, collector.layouts);
      return { functionName: collector.function.name, roleArn: collector.roleArn };
    });
  },
};
