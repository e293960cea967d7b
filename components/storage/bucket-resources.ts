import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { policyDocument, type Statement } from "../shared/iam";
import { fitAutoName } from "../shared/names";
import { placementOf } from "../shared/placement";
import type { LogBucketArgs } from "./bucket-options";
import { lifecycleRules } from "./lifecycle";
import { delegateKeyToAccount, denyPlainHttp } from "./resource-policies";

/** An archive that outlives its stack must stay private and readable, so its key and settings stay with it. */
function keptOptions({ forceDestroy }: LogBucketArgs, parent: pulumi.Resource): pulumi.CustomResourceOptions {
  return { parent, retainOnDelete: !forceDestroy };
}

export function createKey(
  name: string,
  args: LogBucketArgs,
  writers: pulumi.Input<Statement[]>,
  parent: pulumi.Resource,
) {
  const statements = [placementOf(parent).apply(delegateKeyToAccount), writers, ...(args.extraKeyStatements ?? [])];
  return new aws.kms.Key(
    name,
    {
      description: `Encrypts the log bucket ${name}`,
      enableKeyRotation: true,
      deletionWindowInDays: 30,
      policy: policyDocument(statements),
      region: args.region,
      tags: args.tags,
    },
    keptOptions(args, parent),
  );
}

export function createBucket(name: string, args: LogBucketArgs, parent: pulumi.Resource): aws.s3.Bucket {
  const { bucketName: bucket, forceDestroy = false, region, tags } = args;
  // Object lock is not set here, where turning it on would replace the bucket.
  return new aws.s3.Bucket(fitAutoName(name, 63), { bucket, forceDestroy, region, tags }, keptOptions(args, parent));
}

export interface BucketParts {
  bucket: aws.s3.Bucket;
  kmsKeyArn?: pulumi.Input<string>;
  writerStatements: pulumi.Input<Statement[]>;
}

/** Creates the bucket's settings and its policy. The policy comes last, so waiting for it is waiting for them all. */
export function configureBucket(name: string, args: LogBucketArgs, parts: BucketParts, parent: pulumi.Resource) {
  const { bucket, kmsKeyArn } = parts;
  const on = { bucket: bucket.bucket, region: args.region };
  // S3 answers OperationAborted to two changes of one bucket at once, so each waits for the one before.
  const created: pulumi.Resource[] = [];
  const inTurn = <T extends pulumi.Resource>(create: (options: pulumi.CustomResourceOptions) => T): T => {
    const resource = create({ ...keptOptions(args, parent), dependsOn: [...created] });
    created.push(resource);
    return resource;
  };

  const blocked = {
    blockPublicAcls: true,
    blockPublicPolicy: true,
    ignorePublicAcls: true,
    restrictPublicBuckets: true,
  };
  inTurn((options) => new aws.s3.BucketPublicAccessBlock(name, { ...on, ...blocked }, options));

  const ownership = { objectOwnership: "BucketOwnerEnforced" };
  inTurn((options) => new aws.s3.BucketOwnershipControls(name, { ...on, rule: ownership }, options));

  const encryption = kmsKeyArn
    ? {
        applyServerSideEncryptionByDefault: { sseAlgorithm: "aws:kms", kmsMasterKeyId: kmsKeyArn },
        bucketKeyEnabled: true,
      }
    : { applyServerSideEncryptionByDefault: { sseAlgorithm: "AES256" } };
  inTurn(
    (options) => new aws.s3.BucketServerSideEncryptionConfiguration(name, { ...on, rules: [encryption] }, options),
  );

  const versioned = args.objectLock ? true : args.versioning;
  if (versioned !== undefined) {
    const versioningConfiguration = { status: versioned ? "Enabled" : "Suspended" };
    inTurn((options) => new aws.s3.BucketVersioning(name, { ...on, versioningConfiguration }, options));
  }
  if (args.objectLock) {
    const rule = { defaultRetention: { mode: args.objectLock.mode ?? "GOVERNANCE", days: args.objectLock.days } };
    inTurn((options) => new aws.s3.BucketObjectLockConfiguration(name, { ...on, rule }, options));
  }

  // Always there: were it retained after `lifecycle` left the config, it would go on deleting logs.
  const rules = lifecycleRules(args.lifecycle ?? {});
  inTurn((options) => new aws.s3.BucketLifecycleConfiguration(name, { ...on, rules }, options));

  const extra = pulumi
    .all([bucket.arn, pulumi.output(args.extraStatements ?? [])])
    .apply(([arn, statements]) =>
      statements
        .flat()
        .map((statement) => (statement.NotResource ? statement : { Resource: [arn, `${arn}/*`], ...statement })),
    );
  const policy = policyDocument([bucket.arn.apply(denyPlainHttp), parts.writerStatements, extra]);
  return inTurn((options) => new aws.s3.BucketPolicy(name, { ...on, policy }, options));
}
