import * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { CloudWatchCollector, CloudWatchReaderRole } from "../../../components/cloudwatch/collector";
import { createAuthorizer } from "../../../policies/iam/authorize";
import type { Properties } from "../../../policies/resource";
import {
  ACCOUNT,
  deployConfig,
  type Deployment,
  deployProgram,
  mistakesIn,
  OTHER_ACCOUNT,
} from "../../support/deployment";
import { scheduledEvents } from "../../support/schedules";

const configOf = (key: string, entry: Properties, rest = {}) => ({
  buckets: { archive: {} },
  [key]: { one: { to: { bucket: "archive" }, ...entry } },
  ...rest,
});

const groupArn = (name: string, account = ACCOUNT) => `arn:aws:logs:eu-west-1:${account}:log-group:${name}:log-stream:`;

function may(deployment: Deployment, role: RegExp, action: string, resource: string, context = {}): boolean {
  const principal = deployment.one("Role", role).outputs.arn;
  return createAuthorizer(deployment.resources)({ principal, action, resource, context }).decision === "allowed";
}

describe("bad config", () => {
  const target = (...streams: string[]) => ({ targets: [{ logGroup: "/a", streams }] });
  const loki = { url: "https://loki.example.com" };

  it.each([
    [{}, "logGroups"],
    [{ allLogGroups: true, logGroupPrefix: "/a" }, "logGroupPrefix"],
    [{ logGroupPattern: "^/aws/(a|b)$" }, "logGroupPattern"],
    [{ logGroupPrefix: "/a", logGroupPattern: "/b*" }, "logGroupPattern"],
    [{ logGroupTags: {} }, "logGroupTags"],
    [{ logGroups: ["/a", "/a"] }, "logGroups[1]"],
    [{ logGroups: ["/a"], excludeLogGroups: ["/a"] }, "excludeLogGroups"],
    [{ allLogGroups: true, endTime: "2026-01-01" }, "startTime"],
    [{ allLogGroups: true, startTime: "2026-01-01", endTime: "2026-01-01" }, "endTime"],
  ])("of an export, %j, is refused at %s", async (entry, path) => {
    expect(await mistakesIn(configOf("cloudWatchExport", entry))).toMatchObject([
      { path: `logflume:cloudWatchExport.one.${path}` },
    ]);
  });

  it.each([
    [target("NOT"), "targets[0].streams"],
    [target("a", "NOT", "b"), "targets[0].streams"],
    [target("ALL", "a"), "targets[0].streams"],
    [target("not", "a"), "targets[0].streams"],
    [{ fieldPattern: "(\\w+)" }, "fieldPattern"],
    [{ fieldPattern: "(?P<a>x)" }, "fieldPattern"],
    [{ messageTime: { field: "ts" } }, "messageTime.field"],
    [{ messageTime: { format: "%H:%M" } }, "messageTime.format"],
    [{ messageTime: { format: "%m/%d %d" } }, "messageTime.format"],
    [{ sources: [{ externalId: "abc" }] }, "sources[0].externalId"],
    [{ sources: [{ regions: ["us-east-1"] }, { regions: ["us-east-1"] }] }, "sources[1].regions"],
    [{ sources: [{ reader: "nobody" }] }, "sources[0].reader"],
    [{ to: {} }, "to"],
    [{ to: { loki: {} } }, "to.loki.url"],
    [{ to: { loki: { url: "http://loki.logging.svc:3100" } } }, "to.loki.url"],
    [{ to: { loki: { ...loki, username: "u" } } }, "to.loki.password"],
    [{ to: { loki, lokiLabels: { "a-b": "c" } } }, "to.lokiLabels.a-b"],
    [{ to: { openSearch: { ...loki, username: "u", password: "p", apiKey: "k" } } }, "to.openSearch.apiKey"],
    [{ to: { http: { ...loki, headers: { "DD-API-KEY": "k" } } } }, "to.http.headers.DD-API-KEY"],
  ])("of a collector, %j, is refused at %s", async (entry, path) => {
    const mistakes = await mistakesIn(configOf("cloudWatchCollector", entry));
    expect(mistakes).toMatchObject([{ path: `logflume:cloudWatchCollector.one.${path}` }]);
  });

  it("names a reader that nothing could assume", async () => {
    expect(await mistakesIn({ cloudWatchReaders: { a: {} } })).toMatchObject([
      { path: "logflume:cloudWatchReaders.a.collectorRoleArns" },
    ]);
  });

  it("names a region that is also the collector's own, which only the provider knows", async () => {
    const config = configOf("cloudWatchCollector", { sources: [{}, { regions: ["eu-west-1"], logGroups: ["/a"] }] });
    await expect(deployConfig(config)).rejects.toThrow("reads account 111111111111 in eu-west-1 twice");
  });
});

describe("CloudWatchExport", () => {
  it("may export only what it selects, and delete only under its prefix", async () => {
    const deployment = await deployConfig(
      configOf("cloudWatchExport", { logGroups: ["/x"], logGroupPattern: "/app/*-prod" }),
    );
    const exports = (name: string) => may(deployment, /function$/, "logs:CreateExportTask", groupArn(name));
    expect(["/x", "/app/a-prod", "/xy", "/app/a-dev"].map(exports)).toEqual([true, true, false, false]);
    const deletes = (key: string) =>
      may(deployment, /function$/, "s3:DeleteObject", `${deployment.one("Bucket").outputs.arn}/${key}`);
    expect(["export/one/a", "rds/a"].map(deletes)).toEqual([true, false]);
  });

  it("takes 500 named groups within the limits of a policy and an environment", async () => {
    const logGroups = Array.from({ length: 500 }, (_, index) => `/aws/lambda/shop-${index}`);
    const deployment = await deployConfig(configOf("cloudWatchExport", { logGroups }));
    expect(deployment.one("RolePolicy", /function$/).inputs.policy.length).toBeLessThan(10_240);
    expect(JSON.stringify(deployment.one("Function").inputs.environment).length).toBeLessThan(4096);
    const exports = (name: string) => may(deployment, /function$/, "logs:CreateExportTask", groupArn(name));
    expect(["/aws/lambda/shop-499", "/aws/lambda/other"].map(exports)).toEqual([true, false]);
  });
});

describe("CloudWatchCollector", () => {
  it("reads every group but its own log when it chooses none", async () => {
    const deployment = await deployConfig(configOf("cloudWatchCollector", {}));
    const [{ collectFrom }] = scheduledEvents(deployment, deployment.one("Function"));
    expect(collectFrom.groups.search).toEqual({ prefix: "", exclude: [deployment.one("LogGroup").outputs.name] });
  });

  it("keeps credentials out of everything but a secret value", async () => {
    const url = "https://logs.example.com";
    const to = {
      loki: { url, bearerToken: "hunter2" },
      http: { url, secret: "hunter2" },
      openSearch: { url, apiKey: "hunter2" },
    };
    const deployment = await deployConfig(configOf("cloudWatchCollector", { to }));
    const holders = deployment.state.filter((resource) => JSON.stringify(resource).includes("hunter2"));
    expect(holders.map(({ type }) => type)).toEqual(["aws:secretsmanager/secretVersion:SecretVersion"]);
    expect(holders[0]!.inputs!.secretString).toHaveProperty(pulumi.runtime.specialSigKey);
  });

  it("can be set up in a VPC, with network permissions that its code cannot use", async () => {
    const vpc = { subnetIds: ["subnet-1a"], securityGroupIds: ["sg-1a"] };
    const deployment = await deployConfig(configOf("cloudWatchCollector", { to: { bucket: "archive", vpc } }));
    const { inputs, outputs } = deployment.one("Function");
    const request = { principal: inputs.role, action: "ec2:CreateNetworkInterface", resource: "*" };
    const asCaller = (arn: string[]) =>
      createAuthorizer(deployment.resources)({ ...request, context: { "lambda:SourceFunctionArn": arn } }).decision;
    expect([inputs.vpcConfig, asCaller([]), asCaller([outputs.arn])]).toEqual([vpc, "allowed", "denied"]);
  });

  it("takes Outputs for groups and roles", async () => {
    const deployment = await deployProgram(() => {
      const reader = new CloudWatchReaderRole("r", { collectorRoleArns: [`arn:aws:iam::${ACCOUNT}:role/c`] });
      const sources = [
        { roleArn: reader.roleArn, targets: [{ logGroup: pulumi.output("/a"), streams: ["NOT", "x"] }] },
      ];
      new CloudWatchCollector("c", { sources, to: { bucket: { name: "elsewhere" } } });
    });
    expect(scheduledEvents(deployment, deployment.one("Function"))).toMatchObject([
      {
        collectFrom: {
          accountId: ACCOUNT,
          groups: { names: ["/a"] },
          targets: [{ logGroup: "/a", exclude: true, patterns: ["x"] }],
        },
      },
    ]);
  });
});

describe("CloudWatchReaderRole", () => {
  it("may only read, and only what its owner chose, which the collector then keeps to", async () => {
    const choice = { logGroupPrefix: "/app/", logGroupTags: { share: "yes" }, excludeLogGroups: ["/app/pii*"] };
    const cloudWatchReaders = { theirs: { account: OTHER_ACCOUNT, ...choice } };
    const deployment = await deployConfig(
      configOf("cloudWatchCollector", { sources: [{ reader: "theirs" }] }, { cloudWatchReaders }),
    );
    const reads = (name: string, share = "yes") =>
      may(deployment, /^reader/, "logs:FilterLogEvents", groupArn(name, OTHER_ACCOUNT.id), {
        "aws:ResourceTag/share": share,
      });
    expect([reads("/app/a"), reads("/app/a", "no"), reads("/app/pii-1"), reads("/b")]).toEqual([
      true,
      false,
      false,
      false,
    ]);
    const actions = deployment.statementsOf(deployment.one("Role", /^reader/)).flatMap(({ Action }) => Action);
    expect(actions.filter((action) => !/:(Describe|List|Filter)/.test(action))).toEqual([]);
    const [{ collectFrom }] = scheduledEvents(deployment, deployment.one("Function"));
    expect(collectFrom.groups.search).toMatchObject({
      prefix: "/app/",
      exclude: expect.arrayContaining(["/app/pii*"]),
    });
  });
});
