// A hand-written pipeline that delivers: log group → filter → Firehose → bucket → key.
import type { Properties } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { allow, resource, role, type Whereabouts } from "../support";

export const FIREHOSE_ACTIONS = [
  "PutObject",
  "GetObject",
  "AbortMultipartUpload",
  "GetBucketLocation",
  "ListBucket",
  "ListBucketMultipartUploads",
].map((name) => `s3:${name}`);

export function encryption(bucket: string, kmsMasterKeyId?: string, where?: Whereabouts) {
  const rules = [{ applyServerSideEncryptionByDefault: { sseAlgorithm: "aws:kms", kmsMasterKeyId } }];
  return resource(types.BUCKET_ENCRYPTION, bucket, { bucket, rules }, where);
}

export function pipeline(settings: Properties = {}, where?: Whereabouts) {
  const key = resource(types.KEY, "key", {}, where);
  const bucket = resource(types.BUCKET, "archive", { bucket: "archive" }, where);
  const mayWrite = [
    allow(FIREHOSE_ACTIONS, [bucket.outputs.arn, `${bucket.outputs.arn}/*`]),
    allow(["kms:GenerateDataKey", "kms:Decrypt"], key.outputs.arn),
  ];
  const streamRole = role("stream", "firehose.amazonaws.com", mayWrite, where);
  const extendedS3Configuration = {
    roleArn: streamRole.outputs.arn,
    bucketArn: bucket.outputs.arn,
    prefix: "api/",
    ...settings,
  };
  const stream = resource(types.FIREHOSE, "stream", { destination: "extended_s3", extendedS3Configuration }, where);
  const filterRole = role("filter", "logs.amazonaws.com", [allow("firehose:PutRecord", stream.outputs.arn)], where);
  const group = resource(types.LOG_GROUP, "api", { name: "/shop/api" }, where);
  const filter = resource(
    types.SUBSCRIPTION_FILTER,
    "api",
    { logGroup: "/shop/api", destinationArn: stream.outputs.arn, roleArn: filterRole.outputs.arn },
    where,
  );
  const delivery = [key, bucket, encryption("archive", key.outputs.arn, where), streamRole, stream, filterRole];
  return { key, bucket, streamRole, stream, filterRole, group, filter, delivery, all: [...delivery, group, filter] };
}

export function lambda(name: string, statements: Properties[], inputs: Properties = {}) {
  const identity = role(name, "lambda.amazonaws.com", statements);
  const deployed = resource(types.FUNCTION, name, { name, role: identity.outputs.arn, ...inputs });
  return { identity, deployed, all: [identity, deployed] };
}
