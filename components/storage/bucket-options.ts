import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import { type Mistake, under } from "../shared/options";
import type { BucketDestination } from "./destination";
import { type BucketLifecycle, checkLifecycle } from "./lifecycle";
import type { BucketWriter } from "./writers";

/** SSE-KMS. An empty mapping creates a key. */
export interface BucketKms {
  /**
   * An existing key. Its policy is yours to keep: add the bucket's `keyPolicyStatements` to it.
   * @format kmsKeyArn
   * @default a new key, rotated yearly
   */
  keyArn?: pulumi.Input<string>;
}

export const ObjectLockMode = { Governance: "GOVERNANCE", Compliance: "COMPLIANCE" } as const;
export type ObjectLockMode = (typeof ObjectLockMode)[keyof typeof ObjectLockMode];

/** Keeps every version from deletion for a time. */
export interface BucketObjectLock {
  /**
   * Days that each version is locked.
   * @minimum 1
   * @maximum 36500
   */
  days: number;
  /**
   * `COMPLIANCE` binds the account's root user too, and cannot be shortened.
   * @default "GOVERNANCE"
   */
  mode?: ObjectLockMode;
}

/** A private bucket for logs. */
export interface LogBucketArgs extends TagOptions {
  /**
   * A fixed name for the bucket.
   * @format bucketName
   * @default an automatic name
   */
  bucketName?: pulumi.Input<string>;
  /**
   * The region of the bucket and its key.
   * @format region
   * @default the provider's region
   */
  region?: pulumi.Input<string>;
  /**
   * Encrypt with KMS.
   * @default SSE-S3
   */
  kms?: BucketKms;
  /**
   * Storage tiers, expiry and clean-up.
   * @default objects stay in S3 Standard for ever
   */
  lifecycle?: BucketLifecycle;
  /**
   * Keep old versions. `false` suspends versioning; leaving it out leaves it as it is.
   * @default off, or on with object lock
   */
  versioning?: boolean;
  /** Lock objects against deletion. It can be added to a bucket later, and never removed. */
  objectLock?: BucketObjectLock;
  /**
   * Delete the bucket, its logs and its key with the stack.
   * @default false
   */
  forceDestroy?: boolean;
  /** Use a bucket that exists. Its settings and policy stay as they are: add `policyStatements` to the policy. */
  existing?: BucketDestination;
  /** Writers from other stacks. */
  writers?: BucketWriter[];
  /**
   * An external id that every writer must present to assume its role.
   * @format externalId
   * @sensitive
   */
  externalId?: pulumi.Input<string>;
  /**
   * The permissions boundary of the roles that writers assume.
   * @format arn
   */
  permissionsBoundaryArn?: pulumi.Input<string>;
  /** More statements for the bucket's one policy, as IAM JSON. One with no `Resource` gets the bucket and its objects. */
  extraStatements?: pulumi.Input<any>[]; // oxlint-disable-line typescript/no-explicit-any -- Pulumi's schema has no `unknown`
  /** More statements for the policy of the created key, as IAM JSON. */
  extraKeyStatements?: pulumi.Input<any>[]; // oxlint-disable-line typescript/no-explicit-any -- as above
}

const CREATION_OPTIONS = [
  "bucketName",
  "region",
  "kms",
  "lifecycle",
  "versioning",
  "objectLock",
  "forceDestroy",
  "extraStatements",
  "extraKeyStatements",
] as const;

export function checkLogBucket(args: LogBucketArgs): Mistake[] {
  const mistakes = [...under("lifecycle", checkLifecycle(args.lifecycle ?? {})), ...checkWriters(args.writers ?? [])];
  const add = (path: string, value: unknown, problem: string, remedy: string) =>
    mistakes.push({ path, value, problem, remedy });

  for (const option of args.existing ? CREATION_OPTIONS : []) {
    if (args[option] === undefined || args[option] === false) continue;
    add(option, undefined, "has no effect on an existing bucket", "Remove it, or describe the bucket under existing.");
  }
  if (args.objectLock && args.versioning === false) {
    add("versioning", false, "object lock needs versioning", "Remove one of the two.");
  }
  if (args.extraKeyStatements && (!args.kms || args.kms.keyArn)) {
    add("extraKeyStatements", undefined, "there is no created key to take them", "Set kms: {}, or remove them.");
  }
  if (typeof args.bucketName === "string" && args.bucketName.endsWith("-an")) {
    add("bucketName", args.bucketName, "S3 keeps the suffix -an for account-regional names", "Choose another name.");
  }
  const keyArn = args.kms?.keyArn;
  if (typeof keyArn === "string" && typeof args.region === "string" && keyArn.split(":")[3] !== args.region) {
    add("kms.keyArn", keyArn, "is not in the bucket's region", `Use a key in ${args.region}.`);
  }
  return mistakes;
}

function checkWriters(writers: BucketWriter[]): Mistake[] {
  return writers.flatMap((writer, index) => {
    const mistakes: Mistake[] = [];
    if (writers.findIndex((other) => other.name === writer.name) < index) {
      mistakes.push({ path: "name", value: writer.name, problem: "is used twice", remedy: "Rename one writer." });
    }
    for (const option of ["roleName", "externalId"] as const) {
      if (writer[option] === undefined || (writer.kind ?? "role") === "role") continue;
      mistakes.push({ path: option, problem: `a ${writer.kind} writer assumes no role`, remedy: "Remove it." });
    }
    return under(`writers[${index}]`, mistakes);
  });
}
