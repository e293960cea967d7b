import { describe, expect, test } from "vitest";
import type { Properties } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { allow, document, findings, resource, role } from "../support";
import { arnOf, bucket, filter, group, outcome } from "./parts";

const runsAs = (...statements: Properties[]) => role("ship", "lambda.amazonaws.com", statements);
const deployed = (inputs: Properties = {}) =>
  resource(types.FUNCTION, "ship", { name: "ship", role: arnOf(runsAs()), ...inputs });
const ARN = arnOf(deployed());

describe("a subscribed function", () => {
  const permission = (inputs: Properties) =>
    resource(types.FUNCTION_PERMISSION, "invoke", {
      action: "lambda:InvokeFunction",
      function: "ship",
      principal: "logs.amazonaws.com",
      ...inputs,
    });

  test.each([
    ["", {}, /^delivers$/],
    [":live", { qualifier: "live" }, /^delivers$/],
    [":live", { function: `${ARN}:live` }, /^delivers$/],
    ["", { qualifier: "live" }, /^blocked/],
    [":live", {}, /^blocked/],
  ])("named with %j, and permitted with %j: %s", (suffix, inputs, expected) => {
    expect(outcome(group, deployed(), permission(inputs), filter(ARN + suffix))).toMatch(expected);
  });

  test("never runs with no concurrency", () => {
    const stopped = deployed({ reservedConcurrentExecutions: 0 });
    expect(outcome(group, stopped, permission({}), filter(ARN))).toMatch(/^blocked .*reservedConcurrentExecutions/);
  });

  test("ingests its own logs through an alias too", () => {
    const own = deployed({ loggingConfig: { logGroup: "/app" } });
    expect(findings("no-self-ingestion", [own, filter(`${ARN}:live`)])).toHaveLength(1);
  });
});

test("a function must be able to write to the default group that the stack makes for it", () => {
  const own = resource(types.LOG_GROUP, "own", { name: "/aws/lambda/ship" });
  const writes = allow(["logs:CreateLogStream", "logs:PutLogEvents"], `${arnOf(own)}:*`);
  expect(outcome(own, deployed(), runsAs(writes))).toBe("delivers");
  expect(outcome(own, deployed(), runsAs())).toMatch(/^blocked .*may not logs:PutLogEvents/);
});

test("a grant under another prefix than the environment's proves nothing", () => {
  const writer = runsAs(allow("s3:PutObject", `${arnOf(bucket)}/logs/*`));
  const under = (PREFIX: string) =>
    outcome(bucket, writer, deployed({ environment: { variables: { BUCKET: bucket.id, PREFIX } } }));
  expect(under("logs")).toBe("delivers");
  expect(under("exports/")).toMatch(/^unknown .*acme-archive\/exports\//);
});

describe("a queue", () => {
  const queue = resource(types.QUEUE, "queue");
  const topic = resource(types.TOPIC, "topic");
  const fanOut = [
    queue,
    topic,
    resource(types.TOPIC_SUBSCRIPTION, "s", { topic: arnOf(topic), protocol: "sqs", endpoint: arnOf(queue) }),
  ];
  const admitting = (service: string) =>
    resource(types.QUEUE_POLICY, service, {
      queueUrl: queue.id,
      policy: document(allow("sqs:SendMessage", arnOf(queue), { Principal: { Service: `${service}.amazonaws.com` } })),
    });

  test("must admit the topic that it subscribes to", () => {
    expect(outcome(fanOut, admitting("sns"))).toBe("delivers");
    expect(outcome(fanOut, admitting("s3"))).toMatch(/^blocked sns.amazonaws.com may not sqs:SendMessage/);
  });

  test("keeps only one of two policies", () => {
    const both = [...fanOut, admitting("sns"), admitting("s3")];
    expect(outcome(both)).toMatch(/^unknown .*written last/);
    expect(findings("one-policy-per-resource", both)).toEqual(['"sns" already sets the policy of the queue "queue".']);
    expect(findings("one-policy-per-resource", both.slice(0, -1))).toEqual([]);
  });

  test("is followed to an alias, and not through a disabled mapping", () => {
    const reader = runsAs(allow(["sqs:*Message", "sqs:GetQueueAttributes"], arnOf(queue)));
    const mapping = (inputs: Properties) =>
      resource(types.EVENT_SOURCE_MAPPING, "m", {
        eventSourceArn: arnOf(queue),
        functionName: `${ARN}:live`,
        ...inputs,
      });
    expect(outcome(queue, deployed(), reader, mapping({}))).toBe("delivers");
    expect(outcome(queue, deployed(), runsAs(), mapping({}))).toMatch(/^blocked/);
    expect(outcome(queue, deployed(), reader, mapping({ enabled: false }))).toMatch(/^unknown .*disabled/);
  });
});
