import { describe, expect, test } from "vitest";
import type { Properties, Resource } from "../../../policies/resource";
import * as types from "../../../policies/types";
import {
  ACCOUNT,
  allow,
  deny,
  document,
  edited,
  firstPreview,
  flowsOf,
  FOREIGN_ACCOUNT,
  resource,
  role,
} from "../support";
import { encryption, FIREHOSE_ACTIONS, lambda, pipeline } from "./pipeline-parts";

/** The one flow of a kind has this verdict, and a first preview does not contradict it. */
function expectFlow(kind: string, resources: Resource[], verdict: string, reason = /^$/): void {
  const flows = flowsOf(resources, kind);
  expect(flows.map((flow) => [flow.verdict, flow.reasons.join(" ")])).toEqual([
    [verdict, expect.stringMatching(reason)],
  ]);
  for (const previewed of flowsOf(firstPreview(resources), kind))
    expect([verdict, "unknown"]).toContain(previewed.verdict);
}

const granting = (resources: Resource[], identity: Resource, ...statements: Properties[]) =>
  edited(resources, identity, (inputs) => (inputs.inlinePolicies = [{ policy: document(...statements) }]));
const trusting = (resources: Resource[], identity: Resource, Service: string, Condition?: Properties) =>
  edited(
    resources,
    identity,
    (inputs) =>
      (inputs.assumeRolePolicy = document({
        Effect: "Allow",
        Action: "sts:AssumeRole",
        Principal: { Service },
        Condition,
      })),
  );
const bucketPolicy = (statement: Properties) =>
  resource(types.BUCKET_POLICY, "archive", { bucket: "archive", policy: document(statement) });
const sourceIn = (...accounts: string[]) => ({
  ArnLike: { "aws:SourceArn": accounts.map((account) => `arn:aws:logs:eu-west-1:${account}:*`) },
});

describe("subscription → Firehose → bucket → key", () => {
  const { all, delivery, filter, filterRole, streamRole, stream, key, bucket } = pipeline();

  test("delivers, and says where from and where to", () => {
    expect(flowsOf(all)).toMatchObject([
      {
        from: "log group /shop/api",
        to: "s3://archive/api/",
        verdict: "delivers",
        urn: filter.urn,
        toUrn: bucket.urn,
        fromAccount: ACCOUNT,
        toAccount: ACCOUNT,
      },
    ]);
  });

  const noHeader = deny("s3:PutObject", "arn:aws:s3:::archive/*", {
    Principal: "*",
    Condition: { Null: { "s3:x-amz-server-side-encryption": "true" } },
  });
  test.each<[string, Resource[], RegExp]>([
    [
      "the filter's role trusts another service",
      trusting(all, filterRole, "lambda.amazonaws.com"),
      /logs.eu-west-1.amazonaws.com may not sts:AssumeRole/,
    ],
    ["it trusts another region", trusting(all, filterRole, "logs.us-east-1.amazonaws.com"), /sts:AssumeRole/],
    [
      "it trusts another account's logs",
      trusting(all, filterRole, "logs.amazonaws.com", sourceIn(FOREIGN_ACCOUNT)),
      /condition on aws:SourceArn/,
    ],
    [
      "it may only put batches",
      granting(all, filterRole, allow("firehose:PutRecordBatch", "*")),
      /may not firehose:PutRecord on/,
    ],
    ["the filter has no role", edited(all, filter, (inputs) => delete inputs.roleArn), /no role/],
    ["the stream's role lacks the key", granting(all, streamRole, allow(FIREHOSE_ACTIONS, "*")), /kms:GenerateDataKey/],
    [
      "it cannot decrypt parts",
      granting(all, streamRole, allow([...FIREHOSE_ACTIONS, "kms:GenerateDataKey"], "*")),
      /^[^ ]+ may not kms:Decrypt/,
    ],
    [
      "the key does not delegate",
      edited(
        all,
        key,
        (inputs) => (inputs.policy = document(allow("kms:*", "*", { Principal: { AWS: filterRole.outputs.arn } }))),
      ),
      /Add to the policy of the key "key"/,
    ],
    [
      "the bucket wants a header that is not sent",
      [...all, bucketPolicy(noHeader)],
      /statement 1 of the policy of the bucket "archive" denies it/,
    ],
    [
      "errors go where it may not write",
      granting(
        pipeline({ errorOutputPrefix: "errors/!{firehose:error-output-type}" }).all,
        streamRole,
        allow([...FIREHOSE_ACTIONS, "kms:*"], [key.outputs.arn, bucket.outputs.arn, "arn:aws:s3:::archive/api/*"]),
      ),
      /archive\/errors\/\*/,
    ],
  ])("is blocked when %s", (_title, resources, reason) => expectFlow("subscription", resources, "blocked", reason));

  test("a stream that names its key sends the header", () => {
    expectFlow("subscription", [...pipeline({ kmsKeyArn: key.outputs.arn }).all, bucketPolicy(noHeader)], "delivers");
  });

  test("a bucket key changes the encryption context", () => {
    const scoped = allow("kms:*", "*", {
      Condition: { StringLike: { "kms:EncryptionContext:aws:s3:arn": "arn:aws:s3:::archive/api/*" } },
    });
    const resources = granting(all, streamRole, allow(FIREHOSE_ACTIONS, "*"), scoped);
    expectFlow("subscription", resources, "delivers");
    expectFlow(
      "subscription",
      edited(resources, encryption("archive", key.outputs.arn), ({ rules }) => (rules[0].bucketKeyEnabled = true)),
      "blocked",
      /EncryptionContext/,
    );
  });

  test.each([
    ["role", streamRole],
    ["bucket", bucket],
    ["key", key],
    ["stream", stream],
  ])("is unknown with an existing %s", (_title, existing) => {
    expectFlow(
      "subscription",
      all.filter((one) => one !== existing),
      "unknown",
      /outside this stack/,
    );
  });

  test("a role that was only read counts as an existing one", () => {
    expectFlow(
      "subscription",
      all.map((one) => (one === streamRole ? { ...one, external: true } : one)),
      "unknown",
      /outside this stack/,
    );
  });

  test("a first preview already sees a wrong trust policy", () => {
    const [flow] = flowsOf(firstPreview(trusting(all, streamRole, "lambda.amazonaws.com")));
    expect(flow).toMatchObject({
      verdict: "blocked",
      reasons: [expect.stringContaining('firehose.amazonaws.com may not sts:AssumeRole on "stream"')],
    });
  });

  test("an account policy is followed too, and a stream that nothing feeds", () => {
    const policyDocument = JSON.stringify({ DestinationArn: stream.outputs.arn, RoleArn: filterRole.outputs.arn });
    expectFlow(
      "subscription",
      [
        ...delivery,
        resource(types.LOG_ACCOUNT_POLICY, "all", { policyType: "SUBSCRIPTION_FILTER_POLICY", policyDocument }),
      ],
      "delivers",
    );
    expectFlow("firehose-to-bucket", delivery, "delivers");
  });

  test("aws/s3 serves the bucket's own account only", () => {
    const managed = (resources: Resource[]) =>
      resources.map((one) => (types.BUCKET_ENCRYPTION.includes(one.type) ? encryption("archive") : one));
    const elsewhere = all.map((one) => (one === bucket ? pipeline({}, { account: FOREIGN_ACCOUNT }).bucket : one));
    expectFlow("subscription", managed(all), "delivers");
    expectFlow("subscription", managed(elsewhere), "blocked", /s3:PutObjectAcl.*key aws\/s3/);
  });
});

describe("through a Logs destination in another account", () => {
  const there = { account: FOREIGN_ACCOUNT };
  const { delivery, stream, filterRole } = pipeline({}, there);
  const destination = resource(
    types.LOG_DESTINATION,
    "central",
    { name: "central", roleArn: filterRole.outputs.arn, targetArn: stream.outputs.arn },
    there,
  );
  const admits = (AWS: string) =>
    resource(
      types.LOG_DESTINATION_POLICY,
      "central",
      {
        destinationName: "central",
        accessPolicy: document(allow("logs:PutSubscriptionFilter", destination.outputs.arn, { Principal: { AWS } })),
      },
      there,
    );
  const filter = (region?: string) =>
    resource(
      types.SUBSCRIPTION_FILTER,
      "api",
      { logGroup: "/api", destinationArn: destination.outputs.arn },
      { region },
    );
  const receiver = (...accounts: string[]) => [
    ...trusting(delivery, filterRole, "logs.amazonaws.com", sourceIn(...accounts)),
    destination,
  ];
  const both = receiver(ACCOUNT, FOREIGN_ACCOUNT);

  test("delivers", () => expectFlow("subscription", [...both, admits(ACCOUNT), filter()], "delivers"));
  test("needs the destination's policy", () =>
    expectFlow("subscription", [...both, admits("333333333333"), filter()], "blocked", /PutSubscriptionFilter/));
  test("needs trust for both accounts", () =>
    expectFlow("subscription", [...receiver(ACCOUNT), admits(ACCOUNT), filter()], "blocked", /aws:SourceArn/));
  test("needs one region", () =>
    expectFlow(
      "subscription",
      [...both, admits(ACCOUNT), filter("us-east-1")],
      "blocked",
      /not in the log group's region/,
    ));
  test("is followed for senders in other stacks", () => {
    expectFlow("log-destination", [...both, admits(ACCOUNT)], "delivers");
    expectFlow("log-destination", [...both, admits("333333333333")], "blocked", /sts:AssumeRole/);
    expectFlow("log-destination", both, "blocked", /No account may/);
  });
});

describe("function → bucket", () => {
  const bucket = resource(types.BUCKET, "archive", { bucket: "archive" });
  const naming = (variables: Properties, ...statements: Properties[]) => [
    bucket,
    ...lambda("ship", statements, { environment: { variables } }).all,
  ];
  const may = (action: string, prefix = "") => allow(action, `arn:aws:s3:::archive/${prefix}*`);
  const expectWrite = expectFlow.bind(undefined, "function-to-bucket");

  test("one that names a bucket must be able to write somewhere in it", () => {
    expectWrite(naming({ OUT: "archive" }, may("s3:PutObject", "logs/")), "delivers");
    expectWrite(naming({ OUT: "archive" }), "blocked", /s3:PutObject on arn:aws:s3:::archive\/\*/);
    expectWrite(naming({ OUT: "s3://archive/audit/" }, may("s3:PutObject", "logs/")), "blocked", /archive\/audit\//);
  });

  test("one that may only read is blocked only if the variable names a destination", () => {
    expectWrite(naming({ LOG_BUCKET: "archive" }, may("s3:GetObject")), "blocked", /s3:PutObject/);
    expectWrite(naming({ BUCKET: "archive" }, may("s3:GetObject")), "unknown", /may read/);
    expect(flowsOf(naming({ SOURCE_BUCKET: "archive", LEVEL: "info" }, may("s3:GetObject")))).toEqual([]);
  });

  test("settings lead through an assumed role with its external id", () => {
    const trust = {
      Effect: "Allow",
      Action: "sts:AssumeRole",
      Principal: { AWS: ACCOUNT },
      Condition: { StringEquals: { "sts:ExternalId": "id" } },
    };
    const assumed = resource(types.ROLE, "writer", {
      assumeRolePolicy: document(trust),
      inlinePolicies: [{ policy: document(may("s3:PutObject", "rds/")) }],
    });
    const to = (target: Properties) => {
      const settings = {
        to: { bucket: { name: "archive", prefix: "rds/", roleArn: assumed.outputs.arn, externalId: "id", ...target } },
      };
      return [
        assumed,
        ...naming({ LOGFLUME_SETTINGS: JSON.stringify(settings) }, allow("sts:AssumeRole", assumed.outputs.arn)),
      ];
    };
    expectWrite(to({}), "delivers");
    expectWrite(to({ externalId: "other" }), "blocked", /sts:ExternalId/);
    expectWrite(to({ prefix: "web/" }), "blocked", /role "writer"/);
  });

  test("one in a VPC goes through its endpoint", () => {
    const vpc = resource(types.VPC, "vpc");
    const subnet = resource(types.SUBNET, "a", { vpcId: vpc.id });
    const endpoint = resource(types.VPC_ENDPOINT, "s3", {
      vpcId: vpc.id,
      serviceName: "com.amazonaws.eu-west-1.s3",
      policy: document({ ...may("s3:GetObject"), Principal: "*" }),
    });
    const { all } = lambda("ship", [may("s3:PutObject")], {
      environment: { variables: { LOG_BUCKET: "archive" } },
      vpcConfig: { subnetIds: [subnet.id] },
    });
    expectWrite([bucket, vpc, subnet, endpoint, ...all], "blocked", /VPC endpoint/);
  });
});

describe("triggers", () => {
  const { deployed, all } = lambda("sync", [allow("sqs:*", "*")]);
  const arn = deployed.outputs.arn;

  test("a schedule's role must trust the group, not the schedule", () => {
    const identity = role("scheduler", "scheduler.amazonaws.com", [allow("lambda:InvokeFunction", arn)]);
    const schedule = resource(types.SCHEDULE, "sync", { target: { arn, roleArn: identity.outputs.arn } });
    const source = (value: string) =>
      trusting([...all, identity, schedule], identity, "scheduler.amazonaws.com", {
        ArnEquals: { "aws:SourceArn": value },
      });
    expectFlow(
      "schedule-to-function",
      source(`arn:aws:scheduler:eu-west-1:${ACCOUNT}:schedule-group/default`),
      "delivers",
    );
    expectFlow("schedule-to-function", source(schedule.outputs.arn), "blocked", /aws:SourceArn/);
  });

  test("a policy that spells out a name is not refused before the ARN is known", () => {
    const identity = role("scheduler", "scheduler.amazonaws.com", [
      allow("lambda:InvokeFunction", "arn:aws:lambda:*:*:function:sync"),
    ]);
    const schedule = resource(types.SCHEDULE, "sync", { target: { arn, roleArn: identity.outputs.arn } });
    expectFlow("schedule-to-function", [...all, identity, schedule], "delivers");
  });

  test("a rule and a subscription need the function's permission", () => {
    const rule = resource(types.EVENT_RULE, "sync", { scheduleExpression: "rate(1 hour)" });
    const resources = [
      ...all,
      rule,
      resource(types.EVENT_TARGET, "sync", { rule: rule.id, arn }),
      resource(types.SUBSCRIPTION_FILTER, "a", { logGroup: "/a", destinationArn: arn }),
    ];
    const permit = (principal: string, sourceArn: string) => [
      ...resources,
      resource(types.FUNCTION_PERMISSION, "a", {
        function: "sync",
        action: "lambda:InvokeFunction",
        principal,
        sourceArn,
      }),
    ];
    expectFlow("rule-to-function", permit("events.amazonaws.com", rule.outputs.arn), "delivers");
    expectFlow("rule-to-function", resources, "blocked", /lambda:InvokeFunction/);
    expectFlow(
      "subscription",
      permit("logs.amazonaws.com", `arn:aws:logs:eu-west-1:${ACCOUNT}:log-group:/a:*`),
      "delivers",
    );
    expectFlow(
      "subscription",
      permit("logs.amazonaws.com", `arn:aws:logs:eu-west-1:${ACCOUNT}:log-group:/b:*`),
      "blocked",
      /aws:SourceArn/,
    );
  });

  const key = resource(types.KEY, "key");
  function notified(queueInputs: Properties, source = "arn:aws:s3:::archive") {
    const queue = resource(types.QUEUE, "work", queueInputs);
    const statement = allow("sqs:SendMessage", queue.outputs.arn, {
      Principal: { Service: "s3.amazonaws.com" },
      Condition: { ArnEquals: { "aws:SourceArn": source } },
    });
    return [
      ...all,
      key,
      queue,
      resource(types.QUEUE_POLICY, "work", { queueUrl: queue.id, policy: document(statement) }),
      resource(types.BUCKET_NOTIFICATION, "archive", { bucket: "archive", queues: [{ queueArn: queue.outputs.arn }] }),
      resource(types.EVENT_SOURCE_MAPPING, "work", { eventSourceArn: queue.outputs.arn, functionName: arn }),
    ];
  }

  test("bucket → queue needs the queue's policy and its key", () => {
    expectFlow("bucket-notification", notified({}), "delivers");
    expectFlow("bucket-notification", notified({}, "arn:aws:s3:::other"), "blocked", /sqs:SendMessage/);
    expectFlow("bucket-notification", notified({ kmsMasterKeyId: "alias/aws/sqs" }), "blocked", /customer managed key/);
    expectFlow(
      "bucket-notification",
      notified({ kmsMasterKeyId: key.id }),
      "blocked",
      /s3.amazonaws.com may not kms:GenerateDataKey/,
    );
  });

  test("queue → function needs the key too", () => {
    expectFlow("queue-to-function", notified({ kmsMasterKeyId: "alias/aws/sqs" }), "delivers");
    expectFlow("queue-to-function", notified({ kmsMasterKeyId: key.id }), "blocked", /kms:Decrypt/);
  });

  test("alarms cannot publish to a topic under aws/sns", () => {
    const alarmed = (inputs: Properties) => {
      const topic = resource(types.TOPIC, "alerts", inputs);
      return [topic, resource(types.ALARM, "errors", { alarmActions: [topic.outputs.arn] })];
    };
    expectFlow("alarms-to-topic", alarmed({}), "delivers");
    expectFlow(
      "alarms-to-topic",
      alarmed({ kmsMasterKeyId: "alias/aws/sns" }),
      "blocked",
      /cloudwatch.amazonaws.com may not/,
    );
  });
});

describe("to a log group", () => {
  const group = resource(types.LOG_GROUP, "app", { name: "/app" });
  const writes = (suffix = ":*") => allow(["logs:CreateLogStream", "logs:PutLogEvents"], group.outputs.arn + suffix);
  const expectTask = expectFlow.bind(undefined, "task-to-log-group");

  function task(statement: Properties | undefined, options: Properties = {}, requiresCompatibilities = ["FARGATE"]) {
    const execution = role("execution", "ecs-tasks.amazonaws.com", statement && [statement]);
    const logConfiguration = {
      logDriver: "awslogs",
      options: { "awslogs-group": "/app", "awslogs-stream-prefix": "web", ...options },
    };
    const containerDefinitions = JSON.stringify([{ name: "app", logConfiguration }]);
    return [
      execution,
      resource(types.TASK_DEFINITION, "web", {
        family: "web",
        requiresCompatibilities,
        containerDefinitions,
        executionRoleArn: statement && execution.outputs.arn,
      }),
    ];
  }

  test("awslogs writes with the execution role", () => {
    expectTask([group, ...task(writes())], "delivers");
    expectTask([group, ...task(writes(":log-stream:web/app/*"))], "delivers");
    expectTask([group, ...task(writes(""))], "blocked", /logs:CreateLogStream/);
    expectTask([group, ...task(writes(), { "awslogs-region": "us-east-1" })], "blocked", /us-east-1/);
    expectTask([group, ...task(undefined)], "blocked", /no execution role/);
    expectTask([group, ...task(undefined, {}, ["EC2"])], "unknown", /instance's role/);
  });

  test("a group outside the stack may not exist, unless the driver may create it", () => {
    expectTask(task(writes()), "unknown", /whether it exists/);
    expectTask(task(writes(), { "awslogs-create-group": "true" }), "blocked", /logs:CreateLogGroup/);
    expectTask(task(allow("logs:*", `${group.outputs.arn}:*`), { "awslogs-create-group": "true" }), "delivers");
  });

  test("the group's key must admit CloudWatch Logs", () => {
    const key = resource(types.KEY, "key");
    const resources = [
      key,
      ...edited([group], group, (inputs) => (inputs.kmsKeyId = key.outputs.arn)),
      ...task(writes()),
    ];
    const admits = document(allow("kms:*", "*", { Principal: { Service: "logs.eu-west-1.amazonaws.com" } }));
    expectTask(resources, "blocked", /may not kms:GenerateDataKey/);
    expectTask(
      edited(resources, key, (inputs) => (inputs.policy = admits)),
      "delivers",
    );
  });

  test("a function and a stream must be able to write their own logs", () => {
    const logging = (...statements: Properties[]) => [
      group,
      ...lambda("a", statements, { loggingConfig: { logGroup: "/app" } }).all,
    ];
    expectFlow("function-to-log-group", logging(writes()), "delivers");
    expectFlow("function-to-log-group", logging(), "blocked", /logs:PutLogEvents/);
    const { all } = pipeline({
      cloudwatchLoggingOptions: { enabled: true, logGroupName: "/app", logStreamName: "s3" },
    });
    expectFlow("firehose-to-log-group", [group, ...all], "blocked", /log-stream:s3/);
  });
});
