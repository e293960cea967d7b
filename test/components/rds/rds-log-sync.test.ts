import * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { RdsLogSync } from "../../../components/rds";
import { deployConfig, type Deployment, deployProgram, mistakesIn } from "../../support/deployment";

const RDS = "arn:aws:rds:eu-west-1:111111111111";

const configOf = (entry: object) => ({
  buckets: { archive: {} },
  rdsSync: { orders: { instances: ["orders-db"], to: { bucket: "archive" }, ...entry } },
});

function resourcesFor(deployment: Deployment, action: string): string[] {
  const statements = deployment.statementsOf(deployment.one("Role", "rds-orders-function"));
  return statements.filter(({ Action }) => [Action].flat().includes(action)).flatMap(({ Resource }) => Resource);
}

const eventsOf = (deployment: Deployment) => deployment.all("Schedule").map(({ inputs }) => inputs.target.input);

describe("RdsLogSync", () => {
  it("gives each instance a schedule, and the role only those instances", async () => {
    const deployment = await deployConfig(configOf({ instances: ["orders-db", "Billing-DB"] }));
    expect(eventsOf(deployment).toSorted()).toEqual(['{"instance":"billing-db"}', '{"instance":"orders-db"}']);
    expect(deployment.all("Schedule")[0]!.inputs.scheduleExpression).toBe("rate(5 minutes)");
    expect(resourcesFor(deployment, "rds:DownloadCompleteDBLogFile")).toEqual([
      `${RDS}:db:orders-db`,
      `${RDS}:db:billing-db`,
    ]);
    expect(resourcesFor(deployment, "lambda:InvokeFunction")).toEqual([]);
  });

  it.each([
    [undefined, ["*"]],
    [["catalog-*"], ["orders-db", "catalog-*"]],
  ])("reads the members of a cluster that are called %j", async (clusterMembers, names) => {
    const deployment = await deployConfig(configOf({ clusters: ["catalog"], clusterMembers }));
    expect(resourcesFor(deployment, "rds:DescribeDBLogFiles")).toEqual(names.map((name) => `${RDS}:db:${name}`));
    expect(resourcesFor(deployment, "rds:DescribeDBClusters")).toEqual([`${RDS}:cluster:catalog`]);
    expect(resourcesFor(deployment, "lambda:InvokeFunction")).toEqual([deployment.one("Function").outputs.arn]);
  });

  it("widens only the whole-file download when asked to", async () => {
    const deployment = await deployConfig(configOf({ downloadAnyResource: true }));
    expect(resourcesFor(deployment, "rds:DownloadCompleteDBLogFile")).toEqual(["*"]);
    expect(resourcesFor(deployment, "rds:DownloadDBLogFilePortion")).toEqual([`${RDS}:db:orders-db`]);
  });

  it("fits a large fleet in one policy", async () => {
    const instances = Array.from({ length: 150 }, (_, index) => `tenant-${index}`);
    const deployment = await deployConfig(configOf({ instances }));
    expect(resourcesFor(deployment, "rds:DescribeDBLogFiles")).toEqual([`${RDS}:db:tenant-*`]);
    expect(new Set(eventsOf(deployment)).size).toBe(150);
  });

  it("schedules a five-second tail every minute, with the given timeout and memory", async () => {
    const entry = { mode: "tail", intervalSeconds: 5, timeoutSeconds: 100, memoryMb: 256 };
    const deployment = await deployConfig(configOf(entry));
    expect(deployment.one("Schedule").inputs.scheduleExpression).toBe("rate(1 minute)");
    expect(deployment.one("Function").inputs).toMatchObject({ timeout: 100, memorySize: 256 });
  });

  it("takes an identifier that is an Output", async () => {
    const args = { instances: [pulumi.output("Orders-DB")], to: { bucket: { name: "elsewhere" } } };
    const deployment = await deployProgram(() => void new RdsLogSync("orders", args));
    expect(eventsOf(deployment)).toEqual(['{"instance":"orders-db"}']);
  });

  it.each([
    [{ instances: [] }, "instances", "no database"],
    [{ instances: [`${RDS}:db:orders-db`] }, "instances[0]", "not an ARN"],
    [{ instances: ["a", "A"] }, "instances[1]", "twice"],
    [{ clusterMembers: ["a-*"] }, "clusterMembers", "without clusters"],
    [{ tailFrom: "now" }, "tailFrom", "mode: tail"],
    [{ intervalSeconds: 10 }, "intervalSeconds", "only tail mode"],
    [{ intervalSeconds: 90 }, "intervalSeconds", "whole number of minutes"],
    [{ mode: "tail", intervalSeconds: 5, timeoutSeconds: 30 }, "timeoutSeconds", "too short"],
    [{ to: {} }, "to", "no destination"],
    [{ to: { loki: { url: "https://loki.example.com" } } }, "to.loki", "mode: tail"],
    [{ mysqlParameters: { family: "postgres17" } }, "mysqlParameters.family", "mysql"],
    [{ mysqlParameters: { family: "mysql8.4", parameters: { general_log: "0" } } }, "general_log", "generalLog"],
  ])("refuses %j", async (entry, path, words) => {
    const mistakes = await mistakesIn(configOf(entry));
    expect(mistakes.map((mistake) => mistake.path.slice(-path.length))).toEqual([path]);
    expect(`${mistakes[0]!.problem} ${mistakes[0]!.remedy}`).toContain(words);
  });
});

describe("MySqlLogParameters", () => {
  it("sends both logs to files", async () => {
    const deployment = await deployConfig(configOf({ mysqlParameters: { family: "mysql8.4" } }));
    const group = deployment.one("ParameterGroup");
    const values = group.inputs.parameters.map(({ name, value }: any) => `${name}=${value}`);
    expect(values).toEqual(["log_output=FILE", "slow_query_log=1", "general_log=1"]);
    expect(deployment.outputs.rdsSync.orders.parameterGroupName).toBe(group.outputs.name);
  });

  it("makes a cluster's group, where other parameters wait for a reboot", async () => {
    const parameters = { binlog_format: "ROW" };
    const mysqlParameters = { family: "aurora-mysql8.0", forCluster: true, slowQuerySeconds: 0.5, parameters };
    const deployment = await deployConfig(configOf({ mysqlParameters }));
    expect(deployment.one("ClusterParameterGroup").inputs.parameters.slice(-2)).toEqual([
      { name: "long_query_time", value: "0.5", applyMethod: "immediate" },
      { name: "binlog_format", value: "ROW", applyMethod: "pending-reboot" },
    ]);
  });
});
