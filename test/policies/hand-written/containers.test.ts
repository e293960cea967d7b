import { describe, expect, test } from "vitest";
import { FARGATE_PROFILE } from "../../../policies/eks/types";
import { type Properties, UNKNOWN } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { allow, REGION, resource, role } from "../support";
import { arnOf, behindEndpoint, bucket, encryptedWith, group, key, outcome, subnet } from "./parts";

const WRITES = allow(["logs:CreateLogStream", "logs:PutLogEvents", "s3:PutObject", "kms:GenerateDataKey"], "*");
const TO_GROUP = { Name: "cloudwatch_logs", region: REGION, log_group_name: "/app", log_stream_prefix: "web-" };
const TO_BUCKET = { Name: "s3", region: REGION, bucket: bucket.id, use_put_object: "On" };
const AT_ENDPOINT = /^blocked .*Add to the policy of the VPC endpoint/;
const section = (options: Properties) =>
  ["[OUTPUT]", ...Object.entries({ Match: "*", ...options }).map((entry) => `    ${entry.join(" ")}`)].join("\n");

describe("a task", () => {
  const writer = role("task", "ecs-tasks.amazonaws.com", [WRITES]);
  const task = (logDriver: string, options: Properties) => {
    const router = { name: "router", firelensConfiguration: { type: "fluentbit" } };
    const definition = resource(types.TASK_DEFINITION, "task", {
      family: "web",
      taskRoleArn: arnOf(writer),
      executionRoleArn: arnOf(writer),
      containerDefinitions: JSON.stringify([router, { name: "web", logConfiguration: { logDriver, options } }]),
    });
    const networkConfiguration = { subnets: [subnet.id] };
    const service = resource(types.ECS_SERVICE, "web", { taskDefinition: arnOf(definition), networkConfiguration });
    return [bucket, group, writer, definition, service];
  };
  const routed = (options: Properties) => task("awsfirelens", options);

  test.each([
    ["awslogs", { "awslogs-group": "/app" }, "logs"],
    ["awsfirelens", TO_BUCKET, "s3"],
  ])("with %s goes through the endpoint of its service's VPC", (driver, options, service) => {
    expect(outcome(task(driver, options), behindEndpoint(service, `${service}:*`))).toBe("delivers");
    expect(outcome(task(driver, options), behindEndpoint(service, `${service}:Get*`))).toMatch(AT_ENDPOINT);
  });

  test("needs kms:Decrypt only for multipart uploads", () => {
    expect(outcome(routed(TO_BUCKET), encryptedWith(key()))).toBe("delivers");
    expect(outcome(routed({ ...TO_BUCKET, use_put_object: "Off" }), encryptedWith(key()))).toMatch(
      /^blocked .*kms:Decrypt/,
    );
  });

  test.each([
    [TO_GROUP, /^delivers$/],
    [{ ...TO_GROUP, region: undefined }, /^blocked .*has no region/],
    [{ ...TO_GROUP, log_stream_prefix: undefined }, /^blocked .*exactly one of/],
    [{ ...TO_GROUP, log_stream_name: "web" }, /^blocked .*exactly one of/],
    [{ ...TO_BUCKET, region: undefined }, /^blocked .*signs for us-east-1/],
  ])("with the output %j: %s", (options, expected) => {
    expect(outcome(routed(options))).toMatch(expected);
  });
});

test("Fargate's router goes through the endpoint of its profile's VPC", () => {
  const writer = role("pods", "eks-fargate-pods.amazonaws.com", [WRITES]);
  const selectors = [{ namespace: "shop" }];
  const router = [
    group,
    writer,
    resource(FARGATE_PROFILE, "shop", { podExecutionRoleArn: arnOf(writer), subnetIds: [subnet.id], selectors }),
    resource(types.CONFIG_MAP, "router", {
      metadata: { name: "aws-logging", namespace: "aws-observability" },
      data: { "output.conf": section(TO_GROUP) },
    }),
  ];
  expect(outcome(router, behindEndpoint("logs", "logs:*"))).toBe("delivers");
  expect(outcome(router, behindEndpoint("logs", "logs:Get*"))).toMatch(AT_ENDPOINT);
});

describe("an agent whose outputs cannot be read", () => {
  const running = (image: string) => {
    const containers = [{ name: "agent", image, volumeMounts: [{ name: "config", mountPath: "/fluent-bit/etc" }] }];
    const volumes = [{ name: "config", configMap: { name: "agent" } }];
    return resource("kubernetes:apps/v1:DaemonSet", "agent", { spec: { template: { spec: { containers, volumes } } } });
  };
  const agent = running("fluent/fluent-bit:4.0");
  const config = (data: unknown) => resource(types.CONFIG_MAP, "config", { metadata: { name: "agent" }, data });
  const INPUT = "[INPUT]\n    Name cpu\n";
  const release = (chart: string) => resource("kubernetes:helm.sh/v3:Release", "agent", { chart });

  test.each([
    ["a secret file", [agent, config({ "fluent-bit.conf": UNKNOWN })]],
    ["a secret include", [agent, config({ "fluent-bit.conf": `${INPUT}@INCLUDE out.conf`, "out.conf": UNKNOWN })]],
    ["no ConfigMap", [agent]],
    ["a Helm release", [release("aws-for-fluent-bit")]],
  ])("is unknown with %s", (_, resources) => {
    expect(outcome(resources)).toMatch(/^unknown The config of "agent"/);
  });

  test("is not presumed of other software, or of an agent that only prints", () => {
    expect(outcome(running("nginx"), release("grafana"))).toBe("");
    expect(outcome(agent, config({ "fluent-bit.conf": INPUT + section({ Name: "stdout" }) }))).toBe("");
  });
});
