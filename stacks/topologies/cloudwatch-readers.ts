import * as pulumi from "@pulumi/pulumi";
import {
  checkCloudWatchReaderRole,
  CloudWatchReaderRole,
  type CloudWatchReaderRoleOptions,
} from "../../components/cloudwatch/collector/reader-role";
import { type Mistake, under } from "../../components/shared/options";
import { type AccountConfig, checkAccount, inAccount } from "../accounts";
import type { StackConfig } from "../config";
import { checkEntries, mapEntries, type Topology } from "../topology";

/** A read-only role that collectors assume. */
export interface CloudWatchReaderEntry extends CloudWatchReaderRoleOptions {
  /**
   * The account whose logs are read.
   * @default the stack's account
   */
  account?: AccountConfig;
  /**
   * The roles of collectors in other stacks. They need not exist yet. One in this stack names the entry as a `reader`.
   * @format roleArn
   * @minItems 1
   */
  collectorRoleArns?: string[];
}

export interface DeployedReader {
  roleArn: pulumi.Output<string>;
  /** Hands over the role of a collector of this stack, which is created later because it needs `roleArn`. */
  trust: Record<string, (roleArn: pulumi.Output<string>) => void>;
}

function collectorsOf(reader: string, { cloudWatchCollector = {} }: StackConfig): string[] {
  const uses = (name: string) => cloudWatchCollector[name]?.sources?.some((source) => source.reader === reader);
  return Object.keys(cloudWatchCollector).filter(uses);
}

function checkTrust(entry: CloudWatchReaderEntry, name: string, config: StackConfig): Mistake[] {
  // A collector's entry that has a mistake of its own is not in the config.
  const isUndecided = "cloudWatchCollector" in config && Object.keys(config.cloudWatchCollector ?? {}).length === 0;
  if (entry.collectorRoleArns || isUndecided || collectorsOf(name, config).length > 0) return [];
  const remedy = `Add it, or give a collector's source "reader: ${name}".`;
  return [{ path: "collectorRoleArns", problem: "is missing, so nothing could assume the role", remedy }];
}

export const topology: Topology<Record<string, DeployedReader>> = {
  check: (config) =>
    checkEntries(config.cloudWatchReaders, (entry, name) => [
      ...checkCloudWatchReaderRole(entry),
      ...checkTrust(entry, name, config),
      ...under("account", entry.account ? checkAccount(entry.account) : []),
    ]),

  deploy(stack) {
    const readers = mapEntries(stack.config.cloudWatchReaders, ({ account, ...entry }, name): DeployedReader => {
      const collectorRoleArns: pulumi.Input<string>[] = [...(entry.collectorRoleArns ?? [])];
      const trust: DeployedReader["trust"] = {};
      for (const collector of collectorsOf(name, stack.config)) {
        const [roleArn, resolve] = pulumi.deferredOutput<string>();
        collectorRoleArns.push(roleArn);
        trust[collector] = resolve;
      }
      const args = { ...stack.tagged(entry), collectorRoleArns };
      return { roleArn: new CloudWatchReaderRole(name, args, inAccount(`reader-${name}`, account)).roleArn, trust };
    });
    stack.outputs.cloudWatchReaders = mapEntries(readers, ({ roleArn }) => ({ roleArn }));
    return readers;
  },
};
