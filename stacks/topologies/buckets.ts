import type { LogTablesOptions } from "../../components/athena/options";
import { under } from "../../components/shared/options";
import { checkLogBucket, type LogBucketArgs } from "../../components/storage/bucket-options";
import type { BucketDestination, ToBucket } from "../../components/storage/destination";
import { LogBucket } from "../../components/storage/log-bucket";
import { type AccountConfig, checkAccount, inAccount } from "../accounts";
import { checkEntries, mapEntries, type Stack, type Topology } from "../topology";

/** A private bucket for logs. */
export interface BucketEntry extends LogBucketArgs {
  /**
   * Put the bucket in another account. Sources get there through roles and policies that are wired for them.
   * @default the stack's account
   */
  account?: AccountConfig;
  /** Athena tables for every source of this stack that writes here. An empty mapping turns them on. */
  athena?: LogTablesOptions;
}

/** The `to` of an entry that writes only to S3. */
export interface ToBucketConfig {
  /**
   * An entry of `logflume:buckets`.
   * @refersTo buckets
   */
  bucket: string;
  /**
   * The key prefix that the source writes under, and is limited to.
   * @format prefix
   * @default the kind of source and its name, such as `rds/orders/`
   */
  prefix?: string;
}

export const topology: Topology<Record<string, LogBucket>> = {
  check: ({ buckets }) =>
    checkEntries(buckets, (entry) => [
      ...checkLogBucket(entry),
      ...under("account", entry.account ? checkAccount(entry.account) : []),
    ]),

  deploy(stack) {
    const buckets = mapEntries(stack.config.buckets, ({ account, athena: _athena, ...args }, name) => {
      return new LogBucket(name, stack.tagged(args), inAccount(`bucket-${name}`, account));
    });
    stack.outputs.buckets = mapEntries(buckets, (bucket, name) => {
      const { existing, kms } = stack.config.buckets?.[name] ?? {};
      return {
        ...bucket.destination,
        writerRoleArns: bucket.writerRoleArns,
        policyStatements: existing && bucket.policyStatements,
        keyPolicyStatements: (existing?.kmsKeyArn ?? kms?.keyArn) && bucket.keyPolicyStatements,
      };
    });
    return buckets;
  },
};

/** The destination of the bucket that an entry refers to. */
export function bucketNamed(stack: Stack, name: string): BucketDestination {
  const bucket = stack.use(topology)[name];
  if (!bucket) throw new Error(`No bucket is named ${name}.`);
  return bucket.destination;
}

export function toBucket(stack: Stack, { bucket, prefix }: ToBucketConfig): ToBucket {
  return { bucket: bucketNamed(stack, bucket), prefix };
}
