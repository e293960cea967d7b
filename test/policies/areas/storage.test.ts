import { type Properties, UNKNOWN } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { allow, deny, document, resource } from "../support";
import { describeRule } from "./cases";
import { encryption, pipeline } from "./pipeline-parts";

const BUCKET_V2 = types.BUCKET[1]!;
const bucket = resource(types.BUCKET, "archive");
const objects = `${bucket.outputs.arn}/*`;
const on = (type: string | string[], inputs: Properties, name = "archive") =>
  resource(type, name, { bucket: bucket.id, ...inputs });
const policy = (...statements: Properties[]) => on(types.BUCKET_POLICY, { policy: document(...statements) });
const readable = (Condition?: Properties) => policy(allow("s3:GetObject", objects, { Principal: "*", Condition }));
const lifecycle = (rule: Properties, type = types.BUCKET_LIFECYCLE[0]!) =>
  resource(type, "archive", { bucket: "archive", rules: [{ id: "a", status: "Enabled", ...rule }] });
const group = (inputs: Properties) => [resource(types.LOG_GROUP, "app", inputs)];

describeRule("bucket-not-public", {
  passes: {
    "a private ACL": [on(types.BUCKET_ACL, { acl: "private" })],
    "viewers from one network": [readable({ IpAddress: { "aws:SourceIp": "203.0.113.0/24" } })],
  },
  fails: {
    "a canned ACL": [[resource(BUCKET_V2, "a", { acl: "public-read" })], /public-read/],
    "a V2 grant": [
      [
        on(types.BUCKET_ACL[1]!, {
          accessControlPolicy: { grants: [{ grantee: { uri: "http://acs.amazonaws.com/groups/global/AllUsers" } }] },
        }),
      ],
      /grant/,
    ],
    "a policy for anyone": [[readable()], /Statement 1/],
    "a condition that anyone meets": [
      [readable({ Bool: { "aws:SecureTransport": "true" }, IpAddress: { "aws:SourceIp": "0.0.0.0/0" } })],
      /public/,
    ],
  },
});

const blocked = { blockPublicAcls: true, blockPublicPolicy: true, ignorePublicAcls: true, restrictPublicBuckets: true };
describeRule("public-access-block-complete", {
  passes: { "all four": [on(types.BUCKET_PUBLIC_ACCESS_BLOCK, blocked)] },
  fails: {
    "one left out, beside an unknown": [
      [on(types.BUCKET_PUBLIC_ACCESS_BLOCK, { ...blocked, blockPublicAcls: UNKNOWN, ignorePublicAcls: undefined })],
      /: ignorePublicAcls is off/,
    ],
  },
});

describeRule("bucket-blocks-public-access", {
  passes: { "a block": [bucket, on(types.BUCKET_PUBLIC_ACCESS_BLOCK, blocked)] },
  fails: {
    "a block on another bucket": [
      [bucket, on(types.BUCKET_PUBLIC_ACCESS_BLOCK, { bucket: "other" })],
      /no public access block/,
    ],
  },
});

const plainHttp = { Principal: "*", Condition: { Bool: { "aws:SecureTransport": false } } };
describeRule("bucket-tls-only", {
  passes: { "a Deny": [bucket, policy(deny("s3:*", objects, plainHttp))] },
  fails: {
    "no policy": [[resource(BUCKET_V2, "a")], /without TLS/],
    "a Deny that misses the objects": [[bucket, policy(deny("s3:*", bucket.outputs.arn, plainHttp))], /PutObject/],
    "a Deny of writes alone": [[bucket, policy(deny("s3:PutObject", objects, plainHttp))], /refuses s3:GetObject/],
  },
});

const byDefault = { sseAlgorithm: "AES256" };
describeRule("bucket-encrypted", {
  passes: {
    "a configuration": [bucket, encryption(bucket.id!)],
    "a V2 configuration": [
      bucket,
      on(types.BUCKET_ENCRYPTION[1]!, { rules: [{ applyServerSideEncryptionByDefault: byDefault }] }),
    ],
    "the inline form": [
      resource(types.BUCKET, "a", {
        serverSideEncryptionConfiguration: { rule: { applyServerSideEncryptionByDefault: byDefault } },
      }),
    ],
    "the inline V2 form": [
      resource(BUCKET_V2, "a", {
        serverSideEncryptionConfigurations: [{ rules: [{ applyServerSideEncryptionByDefaults: [byDefault] }] }],
      }),
    ],
  },
  fails: { none: [[bucket], /no encryption/] },
});

describeRule("queue-encrypted", {
  passes: { "the default": [resource(types.QUEUE, "a")] },
  fails: { "turned off": [[resource(types.QUEUE, "a", { sqsManagedSseEnabled: false })], /turned off/] },
});

describeRule("log-group-retention", {
  passes: { "30 days": group({ retentionInDays: 30 }), unknown: group({ retentionInDays: UNKNOWN }) },
  fails: { none: [group({}), /never expire/], zero: [group({ retentionInDays: 0 }), /never expire/] },
});

const { all: logs } = pipeline();
const expiry = { expiration: { days: 90 } };
const versioning = resource(types.BUCKET_VERSIONING, "archive", {
  bucket: "archive",
  versioningConfiguration: { status: "Enabled" },
});
describeRule("log-bucket-retention", {
  passes: {
    "an expiry of the flow's prefix": [
      ...logs,
      lifecycle({ ...expiry, filter: { prefix: "api/" } }, types.BUCKET_LIFECYCLE[1]),
    ],
    "versions that expire too": [
      ...logs,
      versioning,
      lifecycle({ ...expiry, noncurrentVersionExpiration: { noncurrentDays: 7 } }),
    ],
    "a bucket of something else": [resource(types.BUCKET, "catalog")],
  },
  fails: {
    "no lifecycle": [logs, /under api\//],
    "an expiry of another prefix": [[...logs, lifecycle({ ...expiry, filter: { prefix: "web/" } })], /under api\//],
    "a disabled rule": [[...logs, lifecycle({ ...expiry, status: "Disabled" })], /nothing expires/],
    "versions that stay": [[...logs, versioning, lifecycle(expiry)], /old versions/],
    "a bucket named for logs": [[resource(types.BUCKET, "access-logs")], /nothing expires/],
  },
});

describeRule("retention-within-thresholds", {
  config: { thresholds: { minRetentionDays: 30, maxRetentionDays: 60 } },
  passes: {
    "the bounds themselves": [
      ...group({ retentionInDays: 30 }),
      ...logs.slice(0, -2),
      lifecycle({ expiration: { days: 60 } }),
    ],
  },
  fails: {
    "too short": [group({ retentionInDays: 14 }), /below the minimum of 30/],
    "for ever": [group({}), /unlimited, above/],
    "a bucket that keeps too long": [[...logs.slice(0, -2), lifecycle(expiry)], /90 days, above/],
  },
});

const moves = (days: Record<string, number>) =>
  Object.entries(days).map(([storageClass, day]) => ({ storageClass, days: day }));
describeRule("lifecycle-order", {
  passes: {
    "each minimum, exactly": [
      lifecycle({ transitions: moves({ DEEP_ARCHIVE: 150, STANDARD_IA: 30, GLACIER: 60 }), expiration: { days: 151 } }),
    ],
    "an early first move": [lifecycle({ transitions: moves({ STANDARD_IA: 0 }) })],
    "an unknown day": [
      lifecycle({ transitions: [{ storageClass: "GLACIER", days: UNKNOWN }], expiration: { days: 1 } }),
    ],
  },
  fails: {
    "an expiry on the day of a move": [
      [lifecycle({ transitions: moves({ GLACIER: 90 }), ...expiry })],
      /not after its last move/,
    ],
    "a stay that is too short": [
      [lifecycle({ transitions: moves({ STANDARD_IA: 30, GLACIER: 59 }) }, types.BUCKET_LIFECYCLE[1])],
      /earliest is day 60/,
    ],
    "a move to a warmer class": [
      [lifecycle({ transitions: moves({ GLACIER: 30, STANDARD_IA: 200 }) })],
      /to GLACIER on day 30/,
    ],
    "One Zone to Glacier IR": [
      [lifecycle({ transitions: moves({ ONEZONE_IA: 30, GLACIER_IR: 90 }) })],
      /from ONEZONE_IA/,
    ],
    "the inline V2 form": [
      [
        resource(BUCKET_V2, "a", {
          lifecycleRules: [{ enabled: true, transitions: moves({ GLACIER: 90 }), expirations: [{ days: 30 }] }],
        }),
      ],
      /day 30/,
    ],
    "old versions": [
      [
        lifecycle({
          noncurrentVersionTransitions: [{ storageClass: "GLACIER", noncurrentDays: 9 }],
          noncurrentVersionExpiration: { noncurrentDays: 5 },
        }),
      ],
      /day 5/,
    ],
  },
});

const inStack = (stack: string, forceDestroy = true) => [resource(BUCKET_V2, "a", { forceDestroy }, { stack })];
describeRule("no-force-destroy-in-production", {
  passes: {
    dev: inStack("dev"),
    "a name that only starts alike": inStack("product"),
    "production without it": inStack("prod", false),
  },
  fails: { prod: [inStack("prod"), /forceDestroy/], "eu-production": [inStack("eu-production"), /forceDestroy/] },
});
describeRule("no-force-destroy-in-production", {
  config: { productionStacks: ["live*"] },
  passes: { "prod, when other names are set": inStack("prod") },
  fails: { "a configured name": [inStack("live-eu"), /forceDestroy/] },
});

const second = (type: string[], inputs = {}) => on(type, inputs, "second");
describeRule("one-policy-per-bucket", {
  passes: { "one each": [bucket, readable(), second(types.BUCKET_POLICY, { bucket: "other" })] },
  fails: {
    two: [[bucket, readable(), second(types.BUCKET_POLICY)], /"archive" already sets the policy/],
    "two on an existing bucket": [[readable(), second(types.BUCKET_POLICY)], /already sets/],
    "one beside the inline form": [
      [resource(types.BUCKET, "archive", { policy: readable().inputs.policy }), second(types.BUCKET_POLICY)],
      /already sets/,
    ],
  },
});

describeRule("one-configuration-per-bucket", {
  passes: { "one of each": [bucket, on(types.BUCKET_NOTIFICATION, {}), on(types.BUCKET_LIFECYCLE, {})] },
  fails: {
    "two notifications": [
      [bucket, on(types.BUCKET_NOTIFICATION, {}), second(types.BUCKET_NOTIFICATION)],
      /notifications/,
    ],
    "a plain and a V2 lifecycle": [
      [bucket, on(types.BUCKET_LIFECYCLE, {}), on(types.BUCKET_LIFECYCLE[1]!, {})],
      /lifecycle/,
    ],
  },
});
