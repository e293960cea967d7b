import { beforeAll, describe, expect, it } from "vitest";
import { judge } from "../../../policies";
import type { Properties, Resource } from "../../../policies/resource";
import { deployConfig, type Deployment } from "../../support/deployment";
import { allow, document, edited, findings, firstPreview, flowsOf, resource } from "../support";

const deploy = (entry: Properties) => deployConfig({ pgBadger: { orders: { logGroup: "/db/postgresql", ...entry } } });
const blockedKinds = (resources: Resource[]) => [
  ...new Set(flowsOf(resources).flatMap(({ kind, verdict }) => (verdict === "blocked" ? kind : []))),
];

let deployment: Deployment;
const without = (type: string, name?: string | RegExp) =>
  deployment.resources.filter((one) => one !== deployment.one(type, name));
const changed = (type: string, change: (inputs: Properties) => unknown, name?: RegExp) =>
  edited(deployment.resources, deployment.one(type, name), change);

beforeAll(async () => {
  deployment = await deploy({ viewers: { cidrs: ["203.0.113.0/24"], vpcEndpointIds: ["vpce-0abc"] } });
});

describe("the flows of pgBadger", () => {
  it("deliver from the log group to each viewer, with no violation", () => {
    const { flows, violations } = judge(deployment.resources);
    const way = [
      "subscription",
      "bucket-notification",
      "queue-to-function",
      "chunks-to-pgbadger",
      "function-to-file-system",
      "datasync-to-bucket",
    ];
    expect(flows.map(({ kind }) => kind)).toEqual(expect.arrayContaining(way));
    expect(flows.filter(({ kind }) => kind === "site-to-viewers")).toHaveLength(3);
    expect(flows.filter(({ verdict }) => verdict !== "delivers")).toEqual([]);
    expect(violations).toEqual([]);
  });

  it("are not blocked in a first preview", () => {
    expect(blockedKinds(firstPreview(deployment.resources))).toEqual([]);
    expect(findings("log-bucket-retention", firstPreview(deployment.resources))).toEqual([]);
  });

  it("are unknown, not blocked, where an existing VPC hides its routes", async () => {
    const existing = { vpcId: "vpc-01", subnetIds: ["subnet-01", "subnet-02"], s3EndpointId: "vpce-01" };
    const { resources } = await deploy({ network: { existing } });
    expect(
      flowsOf(resources).flatMap(({ kind, verdict }) => (verdict === "delivers" ? [] : `${kind} ${verdict}`)),
    ).toEqual(["chunks-to-pgbadger unknown"]);
    expect(findings("site-has-viewers", resources)).toEqual([]);
  });

  const otherBucket = document(allow("s3:*", "arn:aws:s3:::other/*", { Principal: "*" }));
  const kms = { sseAlgorithm: "aws:kms", kmsMasterKeyId: "arn:aws:kms:eu-west-1:111111111111:key/abc" };
  it.each<[string, () => Resource[], string[]]>([
    ["no route to S3", () => changed("VpcEndpoint", (inputs) => (inputs.routeTableIds = [])), ["chunks-to-pgbadger"]],
    ["no HTTPS out", () => without("SecurityGroupEgressRule", /function-s3/), ["chunks-to-pgbadger"]],
    [
      "another bucket's endpoint",
      () => changed("VpcEndpoint", (inputs) => (inputs.policy = otherBucket)),
      ["chunks-to-pgbadger", "site-to-viewers"],
    ],
    [
      "no NFS in from the function",
      () => without("SecurityGroupIngressRule", /function-nfs/),
      ["function-to-file-system"],
    ],
    ["no NFS out of DataSync", () => without("SecurityGroupEgressRule", /transfer-nfs/), ["datasync-to-bucket"]],
    ["a zone with no mount target", () => without("MountTarget", /-3$/), ["function-to-file-system"]],
    [
      "a mount without TLS",
      () => changed("EfsLocation", (inputs) => delete inputs.inTransitEncryption),
      ["datasync-to-bucket"],
    ],
    [
      "a site under KMS",
      () =>
        changed(
          "BucketServerSideEncryptionConfiguration",
          (inputs) => (inputs.rules[0].applyServerSideEncryptionByDefault = kms),
          /site/,
        ),
      ["site-to-viewers"],
    ],
  ])("are blocked by %s", (_what, broken, kinds) => {
    expect(blockedKinds(broken()).toSorted()).toEqual(kinds);
  });
});

describe("the rules of pgBadger", () => {
  it.each<[string, () => Resource[]]>([
    ["working-files-stay-private", () => changed("Task", (inputs) => delete inputs.includes)],
    ["working-files-stay-private", () => changed("Task", (inputs) => (inputs.includes.value += "|/statistics"))],
    [
      "log-bucket-retention",
      () => changed("BucketLifecycleConfiguration", (inputs) => inputs.rules.splice(1), /chunks/),
    ],
    ["log-bucket-retention", () => changed("Task", (inputs) => delete inputs.options.preserveDeletedFiles)],
    ["file-system-encrypted", () => changed("FileSystem", (inputs) => (inputs.encrypted = false))],
    ["endpoint-names-its-buckets", () => changed("VpcEndpoint", (inputs) => delete inputs.policy)],
    ["transfer-is-checked", () => changed("Task", (inputs) => (inputs.options.verifyMode = "NONE"))],
    ["transfer-is-checked", () => changed("Task", (inputs) => delete inputs.schedule)],
  ])("%s passes as deployed, and fails case %#", (rule, broken) => {
    expect(findings(rule, deployment.resources)).toEqual([]);
    expect(findings(rule, broken())).toHaveLength(1);
  });

  it("warns when nobody could open the site", async () => {
    const alone = await deploy({});
    const host = resource("aws:ec2/instance:Instance", "desktop", { subnetId: alone.all("Subnet")[0]!.id });
    expect(findings("site-has-viewers", alone.resources)).toEqual([expect.stringContaining("Nobody can open")]);
    expect(findings("site-has-viewers", [...alone.resources, host])).toEqual([]);
    expect(findings("site-has-viewers", deployment.resources)).toEqual([]);
  });
});
