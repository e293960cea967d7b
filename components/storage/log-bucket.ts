import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { readArgs } from "../shared/options";
import { after } from "../shared/outputs";
import { parseArn, placementOf } from "../shared/placement";
import { checkLogBucket, type LogBucketArgs } from "./bucket-options";
import { configureBucket, createBucket, createKey } from "./bucket-resources";
import type { BucketDestination } from "./destination";
import { bucketPolicyStatements, keyPolicyStatements, withoutRepeats } from "./resource-policies";
import { createWriterRole } from "./writer-role";
import { type BucketWriter, writerLists } from "./writers";

/** A private, encrypted bucket for logs, that owns its policy and outlives `pulumi destroy`. */
export class LogBucket extends pulumi.ComponentResource {
  /** What a source takes as `to.bucket`. */
  readonly destination: BucketDestination;
  /** The bucket's ARN. */
  readonly arn: pulumi.Output<string>;
  /** The role that each writer assumes, by the writer's name. */
  readonly writerRoleArns: pulumi.Output<Record<string, string>>;
  /** What writers need in the bucket's policy, as JSON. Already there, unless the bucket is an existing one. */
  readonly policyStatements: pulumi.Output<string>;
  /** What writers need in the key's policy, as JSON. Already there, unless the key is an existing one. */
  readonly keyPolicyStatements: pulumi.Output<string>;
  /** The bucket, unless it is an existing one. */
  readonly bucket?: aws.s3.Bucket;
  /** The bucket's policy, unless the bucket is an existing one. */
  readonly policy?: aws.s3.BucketPolicy;
  /** The key, if one was created. */
  readonly key?: aws.kms.Key;

  constructor(name: string, args: LogBucketArgs = {}, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("LogBucket", name, args, checkLogBucket);
    super("logflume:index:LogBucket", name, {}, opts);
    const { existing } = args;
    const here = placementOf(this);
    const region = pulumi.output(existing?.region ?? args.region ?? here.region);
    const roleAccount = existing?.roleArn && pulumi.output(existing.roleArn).apply((arn) => parseArn(arn).accountId);
    const accountId = pulumi.output(existing?.accountId ?? roleAccount ?? here.accountId);
    const place = pulumi
      .all([here, region, accountId])
      .apply(([base, ...own]) => ({ ...base, region: own[0], accountId: own[1] }));

    // Sources add themselves as the program goes on. The list closes once the provider has answered, which is later.
    const writers: BucketWriter[] = [];
    let closed = false;
    const allWriters = here.apply(() => {
      closed = true;
      return pulumi.output(writers);
    });

    this.bucket = existing ? undefined : createBucket(name, args, this);
    this.arn = this.bucket?.arn ?? pulumi.interpolate`arn:${here.partition}:s3:::${existing?.name}`;
    const forBucket = pulumi
      .all([allWriters, this.arn, place])
      .apply((all) => withoutRepeats(bucketPolicyStatements(...all)));
    const forKey = pulumi.all([allWriters, place]).apply((all) => withoutRepeats(keyPolicyStatements(...all)));
    this.key = args.kms && !args.kms.keyArn ? createKey(name, args, forKey, this) : undefined;
    const kmsKeyArn = this.key?.arn ?? args.kms?.keyArn ?? existing?.kmsKeyArn;
    this.policy =
      this.bucket && configureBucket(name, args, { bucket: this.bucket, kmsKeyArn, writerStatements: forBucket }, this);

    const roleArns: Record<string, pulumi.Output<string>> = {};
    const add = (writer: BucketWriter) => {
      const assumesRole = (writer.kind ?? "role") === "role";
      refuseWriter(name, writer, writers, closed && !assumesRole);
      writers.push(writer);
      if (!assumesRole || existing?.roleArn) return undefined;
      const role = createWriterRole(`${name}-${writer.name}`, writer, { arn: this.arn, region, kmsKeyArn }, args, this);
      roleArns[writer.name] = role.roleArn;
      return role;
    };
    args.writers?.forEach(add);

    const bucketName = after([this.policy], this.bucket?.bucket ?? pulumi.interpolate`${existing?.name}`);
    writerLists.set(bucketName, { owner: this, existing, add });
    this.destination = { ...existing, name: bucketName, region, accountId, kmsKeyArn };
    this.writerRoleArns = allWriters.apply(() => pulumi.output(roleArns));
    this.policyStatements = pulumi.jsonStringify(forBucket);
    this.keyPolicyStatements = pulumi.jsonStringify(forKey);
    this.registerOutputs({ destination: this.destination, arn: this.arn, writerRoleArns: this.writerRoleArns });
  }
}

function refuseWriter(bucket: string, writer: BucketWriter, writers: BucketWriter[], tooLate: boolean): void {
  const earlier = writers.find(({ name }) => name === writer.name);
  // A late source whose entry is already under `writers` has what it needs.
  if (tooLate && earlier?.kind === writer.kind && earlier?.prefix === writer.prefix) return;
  if (earlier) throw new pulumi.RunError(`LogBucket "${bucket}" has two writers named "${writer.name}". Rename one.`);
  if (tooLate) {
    throw new pulumi.RunError(
      `The policy of LogBucket "${bucket}" was written before "${writer.name}" asked for access. ` +
        "Create the source with no await between it and the bucket, or list it under the bucket's writers.",
    );
  }
}
