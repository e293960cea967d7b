import { describe, expect, it } from "vitest";
import type { Resource } from "../../../policies/resource";
import { deployConfig, deployFile, type Deployment } from "../../support/deployment";
import { deny, document, findings, firstPreview, flowsOf, resource } from "../support";

const deployed = (entry: object = {}, bucket: object = {}) =>
  deployConfig({
    buckets: { archive: bucket },
    rdsSync: { orders: { instances: ["orders-db"], to: { bucket: "archive" }, ...entry } },
  });

function denying(deployment: Deployment, actions: string[]): Resource[] {
  const role = deployment.one("Role", "rds-orders-function").outputs.name;
  const policy = document(deny(actions, "*"));
  return [...deployment.resources, resource("aws:iam/rolePolicy:RolePolicy", "denial", { role, policy })];
}

const verdicts = (resources: Resource[]) =>
  Object.fromEntries(flowsOf(resources, "rds-logs").map(({ from, verdict }) => [from, verdict]));

const [DOWNLOAD, PORTIONS] = ["rds:DownloadCompleteDBLogFile", "rds:DownloadDBLogFilePortion"];

describe("the flow of RDS logs", () => {
  it("starts at each database of the prod stack, and delivers", async () => {
    const { resources } = await deployFile("stacks/Pulumi.prod.yaml");
    const flows = flowsOf(resources).filter(({ purpose }) => purpose === "logs");
    expect(flows.map(({ from, toAccount, verdict }) => `${from} ${toAccount} ${verdict}`).toSorted()).toEqual([
      "RDS cluster catalog 111111111111 delivers",
      "RDS instance billing-db 111111111111 delivers",
      "RDS instance billing-db 222222222222 delivers",
      "RDS instance orders-db 111111111111 delivers",
    ]);
    expect(flowsOf(firstPreview(resources)).filter(({ verdict }) => verdict === "blocked")).toEqual([]);
  });

  it.each([
    ["files", ["rds:DescribeDBLogFiles"], "blocked"],
    ["files", [DOWNLOAD, PORTIONS], "blocked"],
    ["files", [DOWNLOAD], "delivers"],
    ["files", [PORTIONS], "delivers"],
    ["tail", [PORTIONS], "blocked"],
    ["files", ["dynamodb:PutItem"], "blocked"],
    ["files", ["s3:PutObject"], "blocked"],
  ])("in %s mode without %j is %s", async (mode, actions, verdict) => {
    expect(verdicts(denying(await deployed({ mode }), actions))).toEqual({ "RDS instance orders-db": verdict });
  });

  it.each(["rds:DescribeDBClusters", "lambda:InvokeFunction"])("of a cluster alone needs %s", async (action) => {
    expect(verdicts(denying(await deployed({ clusters: ["catalog"] }), [action]))).toEqual({
      "RDS instance orders-db": "delivers",
      "RDS cluster catalog": "blocked",
    });
  });

  it.each([
    [[], "unknown"],
    [["catalog-1"], "delivers"],
    [["catalog-1", "reporting"], "blocked"],
  ])("of a cluster limited to catalog-*, with the members %j in the stack, is %s", async (members, verdict) => {
    const { resources } = await deployed({ instances: [], clusters: ["catalog"], clusterMembers: ["catalog-*"] });
    const instances = members.map((identifier) =>
      resource("aws:rds/clusterInstance:ClusterInstance", identifier, { identifier, clusterIdentifier: "catalog" }),
    );
    expect(verdicts([...resources, ...instances])).toEqual({ "RDS cluster catalog": verdict });
  });
});

describe("rules", () => {
  it("rds-download-is-allowed", async () => {
    const deployment = await deployed();
    expect(findings("rds-download-is-allowed", deployment.resources)).toEqual([]);
    expect(findings("rds-download-is-allowed", denying(deployment, [DOWNLOAD]))).toEqual([
      "The logs of RDS instance orders-db can be read only by portions.",
    ]);
  });

  it.each([
    ["files", { versioning: true }, 1],
    ["files", { objectLock: { days: 30 } }, 1],
    ["files", {}, 0],
    ["tail", { versioning: true }, 0],
  ])("rds-files-are-not-versioned, in %s mode with %j", async (mode, bucket, count) => {
    expect(findings("rds-files-are-not-versioned", (await deployed({ mode }, bucket)).resources)).toHaveLength(count);
  });

  it.each([
    ["mysql8.4", { slow_query_log: "1" }, 1],
    ["aurora-mysql8.0", { general_log: "1", log_output: "TABLE" }, 1],
    ["aurora-mysql8.0", { general_log: "1" }, 0],
    ["mysql8.4", { slow_query_log: "1", log_output: "FILE" }, 0],
    ["mysql8.4", { slow_query_log: "0" }, 0],
  ])("mysql-logs-go-to-files, on %s with %j", (family, values, count) => {
    const parameters = Object.entries(values).map(([name, value]) => ({ name, value }));
    const group = resource("aws:rds/parameterGroup:ParameterGroup", "logs", { family, parameters });
    expect(findings("mysql-logs-go-to-files", [group])).toHaveLength(count);
  });
});
