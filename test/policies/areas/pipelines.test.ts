import { afterAll, beforeAll, vi } from "vitest";
import { type Properties, UNKNOWN } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { ACCOUNT, allow, document, FOREIGN_ACCOUNT, resource } from "../support";
import { describeRule } from "./cases";
import { encryption, lambda, pipeline } from "./pipeline-parts";

beforeAll(() => void vi.useFakeTimers({ toFake: ["Date"], now: new Date("2027-01-01") }));
afterAll(() => void vi.useRealTimers());

const loggingTo = (logGroupName: string) => pipeline({ cloudwatchLoggingOptions: { enabled: true, logGroupName } });
const processing = (...processors: Properties[]) => ({ processingConfiguration: { enabled: true, processors } });
const transform = lambda("transform", []);
const transformed = processing({
  type: "Lambda",
  parameters: [{ parameterName: "LambdaArn", parameterValue: `${transform.deployed.outputs.arn}:$LATEST` }],
});

function accountWide({ delivery, stream }: ReturnType<typeof pipeline>, excluded: string[]) {
  const policyDocument = JSON.stringify({ DestinationArn: stream.outputs.arn });
  const selectionCriteria = `LogGroupName NOT IN ${JSON.stringify(excluded)}`;
  return [
    ...delivery,
    ...transform.all,
    resource(types.LOG_ACCOUNT_POLICY, "all", {
      policyType: "SUBSCRIPTION_FILTER_POLICY",
      policyDocument,
      selectionCriteria,
    }),
  ];
}

describeRule("no-self-ingestion", {
  passes: {
    "errors in a group of their own": loggingTo("/errors").all,
    "an account policy that leaves them out": accountWide(loggingTo("/errors"), ["/errors"]),
  },
  fails: {
    "errors in the subscribed group": [loggingTo("/shop/api").all, /own logs/],
    "an account policy that takes the transform's group": [
      accountWide(pipeline(transformed), ["/errors"]),
      /\/aws\/lambda\/transform/,
    ],
    "a function that is subscribed to itself": [
      [
        ...transform.all,
        resource(types.SUBSCRIPTION_FILTER, "a", {
          logGroup: "/aws/lambda/transform",
          destinationArn: transform.deployed.outputs.arn,
        }),
      ],
      /own logs/,
    ],
    "a bucket's own access logs": [
      [resource(types.BUCKET_LOGGING, "a", { bucket: "a", targetBucket: "a" })],
      /own access logs/,
    ],
  },
});

const gzip = { compressionFormat: "GZIP" };
describeRule("no-double-gzip", {
  passes: {
    uncompressed: pipeline().all,
    "decompressed first": pipeline({ ...gzip, ...processing({ type: "Decompression" }) }).all,
    transformed: pipeline({ ...gzip, ...transformed }).all,
    "a stream that CloudWatch does not feed": pipeline(gzip).delivery,
  },
  fails: {
    "gzip on gzip": [pipeline(gzip).all, /twice/],
    "processing that is off": [
      pipeline({ ...gzip, processingConfiguration: { enabled: false, processors: [{ type: "Decompression" }] } }).all,
      /twice/,
    ],
    "an account policy": [accountWide(pipeline(gzip), []), /twice/],
  },
});

const filter = (name: string, logGroup = "/a", region?: string) =>
  resource(types.SUBSCRIPTION_FILTER, name, { logGroup }, { region });
describeRule("subscription-filters-fit", {
  passes: {
    "two, and others elsewhere": [
      filter("a"),
      filter("b"),
      filter("c", "/b"),
      filter("d", "/a", "us-east-1"),
      filter("e", UNKNOWN),
    ],
  },
  fails: { three: [[filter("a"), filter("b"), filter("c")], /3 subscription filters/] },
});

const ofClass = (logGroupClass: string) => [resource(types.LOG_GROUP, "a", { name: "/a", logGroupClass }), filter("a")];
describeRule("log-class-can-be-subscribed", {
  passes: { standard: ofClass("STANDARD") },
  fails: {
    "infrequent access": [ofClass("INFREQUENT_ACCESS"), /INFREQUENT_ACCESS/],
    "its newer name": [ofClass("ESSENTIALS"), /ESSENTIALS/],
  },
});

const bucketIn = (region: string) => resource(types.BUCKET, "archive", { bucket: "archive" }, { region });
const admitting = (Principal: Properties, Condition?: Properties) =>
  resource(types.BUCKET_POLICY, "archive", {
    bucket: "archive",
    policy: document(allow("s3:PutObject", "arn:aws:s3:::archive/*", { Principal, Condition })),
  });
const exportTasks = admitting({ Service: "logs.eu-west-1.amazonaws.com" });
const exporter = lambda("export", [allow(["logs:CreateExportTask", "s3:PutObject"], "*")], {
  environment: { variables: { LOG_BUCKET: "archive" } },
}).all;
describeRule("export-stays-in-region", {
  passes: { "one region": [bucketIn("eu-west-1"), exportTasks, ...exporter] },
  fails: {
    "a bucket that admits another region": [
      [bucketIn("us-east-1"), exportTasks],
      /eu-west-1, but the bucket is in us-east-1/,
    ],
    "a function that exports to another region": [[bucketIn("us-east-1"), ...exporter], /to a bucket in us-east-1/],
  },
});

const withKey = (key?: string) => [bucketIn("eu-west-1"), encryption("archive", key)];
describeRule("shared-bucket-has-own-key", {
  passes: {
    "its own account": [...withKey(), admitting({ AWS: ACCOUNT })],
    "a customer managed key": [...withKey("alias/logs"), admitting({ AWS: FOREIGN_ACCOUNT })],
  },
  fails: {
    "KMS with no key named": [
      [...withKey(), admitting({ AWS: `arn:aws:iam::${FOREIGN_ACCOUNT}:role/a` })],
      /222222222222/,
    ],
    "the alias, and a condition": [
      [
        ...withKey("alias/aws/s3"),
        admitting({ AWS: "*" }, { StringEquals: { "aws:PrincipalAccount": FOREIGN_ACCOUNT } }),
      ],
      /aws\/s3/,
    ],
  },
});

const [queue, dead] = [resource(types.QUEUE, "work"), resource(types.QUEUE, "dead")];
const redrivePolicy = JSON.stringify({ deadLetterTargetArn: dead.outputs.arn, maxReceiveCount: 5 });
describeRule("queue-has-dead-letters", {
  passes: {
    "a queue and its dead letters": [resource(types.QUEUE, "work", { redrivePolicy }), dead],
    "a separate redrive policy": [
      queue,
      dead,
      resource(types.QUEUE_REDRIVE_POLICY, "work", { queueUrl: queue.id, redrivePolicy }),
    ],
    "a function's dead letters": [
      dead,
      resource(types.FUNCTION, "a", { deadLetterConfig: { targetArn: dead.outputs.arn } }),
    ],
  },
  fails: { "a lone queue": [[queue], /no dead-letter queue/] },
});

const consumed = (visibilityTimeoutSeconds: unknown, timeout: number) => [
  resource(types.QUEUE, "work", { visibilityTimeoutSeconds }),
  ...lambda("consumer", [], { timeout }).all,
  resource(types.EVENT_SOURCE_MAPPING, "work", { eventSourceArn: queue.outputs.arn, functionName: "consumer" }),
];
describeRule("visibility-covers-timeout", {
  passes: { equal: consumed(60, 60), unknown: consumed(UNKNOWN, 60) },
  fails: { "the default against a minute": [consumed(undefined, 60), /is 30 s/] },
});
describeRule("visibility-covers-timeout", {
  config: { thresholds: { visibilityTimeoutFactor: 6 } },
  passes: { "six times": consumed(360, 60) },
  fails: { "five times": [consumed(300, 60), /needs 360 s/] },
});

const running = (runtime?: string) => [resource(types.FUNCTION, "a", { runtime })];
describeRule("runtime-is-supported", {
  passes: {
    "one with months left": running("nodejs22.x"),
    "a newer Python": running("python3.13"),
    "an image": running(),
  },
  fails: {
    "an old one": [running("python3.8"), /retired/],
    "one that has just ended": [running("nodejs20.x"), /2026-04-30/],
  },
});
