import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { packageRoot } from "../../../components/shared/package-files";
import type { Properties, Resource } from "../../../policies/resource";
import { BUCKET, BUCKET_POLICY, FUNCTION, LOG_GROUP } from "../../../policies/types";
import { deployConfig, deployFile, type Deployment } from "../../support/deployment";
import { ACCOUNT, allow, document, edited, findings, firstPreview, flowsOf, resource, role } from "../support";

let example: Deployment;
beforeAll(async () => {
  example = await deployFile(path.join(packageRoot, "stacks/Pulumi.cloudwatch.yaml"));
});

const replacing = (target: Resource, key: string, from: string | RegExp, to: string) =>
  edited(example.resources, target, (inputs) => (inputs[key] = inputs[key].replaceAll(from, to)));

const verdicts = (resources: Resource[], kind: string) => flowsOf(resources, kind).map(({ verdict }) => verdict);

async function resourcesOf(key: string, entry: Properties, bucket = {}) {
  const config = { buckets: { archive: bucket }, [key]: { one: { to: { bucket: "archive" }, ...entry } } };
  return (await deployConfig(config)).resources;
}

describe("the export flow", () => {
  it("delivers to an encrypted bucket in another account, in place of the function's shorter flow", () => {
    expect(flowsOf(example.resources, "export-to-bucket")).toMatchObject([
      { from: "log groups /aws/lambda/shop-* in eu-west-1", toAccount: "222222222222", verdict: "delivers" },
    ]);
    expect(flowsOf(example.resources, "function-to-bucket")).toEqual([]);
  });

  it.each([
    ["BucketPolicy", "central", "logs.eu-west-1", "logs.us-east-1", "s3:GetBucketAcl"],
    ["BucketPolicy", "central", "log-group:*", "destination:*", "s3:PutObject"],
    ["Key", "central", "logs.eu-west-1", "logs.us-east-1", "kms:GenerateDataKey"],
    ["RolePolicy", "export-lambdas-function", "lambda/shop-*", "lambda/shop-api", "logs:CreateExportTask"],
  ])("is blocked when the %s of %s has %s changed to %s", (type, name, from, to, action) => {
    const [flow] = flowsOf(replacing(example.one(type, name), "policy", from, to), "export-to-bucket");
    expect([flow!.verdict, flow!.reasons.join()]).toEqual(["blocked", expect.stringContaining(action)]);
  });

  it("is blocked by a bucket in another region", async () => {
    const resources = await resourcesOf("cloudWatchExport", { allLogGroups: true }, { region: "us-east-1" });
    expect(flowsOf(resources, "export-to-bucket")[0]!.reasons.join()).toContain(
      "cannot write to a bucket in us-east-1",
    );
  });

  it("is found for a hand-written exporter, whose bucket must let CloudWatch Logs in", () => {
    const bucket = resource(BUCKET, "archive", { bucket: "archive" });
    const arns = [bucket.outputs.arn, `${bucket.outputs.arn}/*`];
    const identity = role("exporter", "lambda.amazonaws.com", [
      allow("logs:CreateExportTask", "*"),
      allow("s3:PutObject", arns),
    ]);
    const environment = { variables: { LOG_BUCKET: "archive" } };
    const stack = [bucket, identity, resource(FUNCTION, "exporter", { role: identity.outputs.arn, environment })];
    const admit = allow(["s3:GetBucketAcl", "s3:PutObject"], arns, {
      Principal: { Service: "logs.eu-west-1.amazonaws.com" },
      Condition: { StringEquals: { "aws:SourceAccount": ACCOUNT, "s3:x-amz-acl": "bucket-owner-full-control" } },
    });
    const { "s3:x-amz-acl": _acl, ...StringEquals } = admit.Condition.StringEquals;
    const policy = document(
      { ...admit, Action: "s3:PutObject" },
      { ...admit, Action: "s3:GetBucketAcl", Condition: { StringEquals } },
    );
    expect(verdicts(stack, "export-task-to-bucket")).toEqual(["blocked"]);
    stack.push(resource(BUCKET_POLICY, "archive", { bucket: "archive", policy }));
    expect(verdicts(stack, "export-task-to-bucket")).toEqual(["delivers"]);
  });
});

describe("the collector's flows", () => {
  const KIND = "collected-log-groups";

  it("deliver from each account and region", () => {
    expect(
      flowsOf(example.resources, KIND)
        .map(({ fromAccount, from, verdict }) => `${fromAccount} ${from} ${verdict}`)
        .toSorted(),
    ).toEqual([
      `${ACCOUNT} log group /aws/rds/instance/billing-db/slowquery in eu-west-1 delivers`,
      "333333333333 log groups /payments/* in eu-west-1 delivers",
      "333333333333 log groups /payments/* in us-east-1 delivers",
    ]);
  });

  it.each([
    ["Role", "assumeRolePolicy", "logflume-payments", "another-id", 2],
    ["RolePolicy", "policy", "/payments/*", "/payments/api", 2],
    ["RolePolicy", "policy", ":logs:*:", ":logs:eu-west-1:", 1],
  ])("are blocked when the reader's %s has in its %s %s changed to %s", (type, key, from, to, count) => {
    const broken = replacing(example.one(type, "reader-payments"), key, from, to);
    expect(verdicts(broken, KIND).filter((verdict) => verdict === "blocked")).toHaveLength(count);
  });

  it("are unknown through a role outside the stack, and without a schedule", async () => {
    const sources = [{ roleArn: "arn:aws:iam::444444444444:role/reader" }];
    expect(verdicts(await resourcesOf("cloudWatchCollector", { sources }), KIND)).toEqual(["unknown"]);
    const unscheduled = example.resources.filter(({ type }) => !type.endsWith(":Schedule"));
    expect(verdicts(unscheduled, KIND)).toEqual(["unknown"]);
  });

  it("are never blocked in a first preview", () => {
    expect(flowsOf(firstPreview(example.resources)).filter(({ verdict }) => verdict === "blocked")).toEqual([]);
  });

  it("go on to an endpoint, which is unknown at best, and blocked without its secret", async () => {
    const deployment = await deployConfig({
      cloudWatchCollector: { one: { to: { http: { url: "https://logs.example.com/t0ken", secret: "s" } } } },
    });
    expect(flowsOf(deployment.resources, "function-to-endpoint")).toMatchObject([
      { to: "the endpoint at https://logs.example.com", verdict: "unknown" },
    ]);
    const broken = edited(deployment.resources, deployment.one("RolePolicy", /function$/), (inputs) => {
      inputs.policy = inputs.policy.replace("GetSecretValue", "DescribeSecret");
    });
    expect(verdicts(broken, "function-to-endpoint")).toEqual(["blocked"]);
  });
});

describe("rules", () => {
  const withGroup = (inputs: Properties, account?: string) => [
    ...example.resources,
    resource(LOG_GROUP, "group", inputs, { account }),
  ];

  it("export-before-expiry", () => {
    const found = (name: string, retentionInDays: number) =>
      findings("export-before-expiry", withGroup({ name, retentionInDays }));
    expect(found("/aws/lambda/shop-a", 1)).toEqual([expect.stringContaining("24 hours, and they wait up to 36")]);
    expect([found("/aws/lambda/shop-a", 3), found("/aws/lambda/shop-a", 0), found("/other", 1)].flat()).toEqual([]);
  });

  it("export-waits-for-late-data", async () => {
    const hasty = await resourcesOf("cloudWatchExport", { allLogGroups: true, settleHours: 1 });
    expect(findings("export-waits-for-late-data", hasty)).toHaveLength(1);
    expect(findings("export-waits-for-late-data", example.resources)).toEqual([]);
  });

  it("collected-group-is-readable", () => {
    const found = (logGroupClass: string, account: string) =>
      findings("collected-group-is-readable", withGroup({ name: "/payments/a", logGroupClass }, account));
    expect(found("INFREQUENT_ACCESS", "333333333333")).toHaveLength(1);
    expect([found("STANDARD", "333333333333"), found("INFREQUENT_ACCESS", ACCOUNT)].flat()).toEqual([]);
  });

  it.each([
    ["http://loki.example.com", undefined, 1],
    ["https://loki.example.com", undefined, 0],
    ["http://loki.example.com", { subnetIds: ["subnet-1a"], securityGroupIds: ["sg-1a"] }, 0],
  ])("endpoint-uses-tls, for %s in %j", async (url, vpc, count) => {
    const resources = await resourcesOf("cloudWatchCollector", { to: { loki: { url }, vpc } });
    expect(findings("endpoint-uses-tls", resources)).toHaveLength(count);
  });
});
