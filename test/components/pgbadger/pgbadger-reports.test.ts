import { readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { PostgresLogParameters, type PostgresLogParametersArgs } from "../../../components/pgbadger";
import type { Properties } from "../../../policies/resource";
import { deployConfig, type Deployment, deployProgram, mistakesIn } from "../../support/deployment";

const configOf = (entry: Properties) => ({ pgBadger: { orders: { logGroup: "/db/postgresql", ...entry } } });
const deploy = (entry: Properties = {}) => deployConfig(configOf(entry));
const imageUri = "111111111111.dkr.ecr.eu-west-1.amazonaws.com/pgbadger:1";

/** The names of everything that must exist before a resource is created. */
function prerequisites(deployment: Deployment, type: string): string[] {
  const urns = new Set([deployment.one(type).urn]);
  for (const urn of urns)
    deployment.state.find((one) => one.urn === urn)?.dependencies?.forEach((next) => urns.add(next));
  return [...urns].map((urn) => urn.split(/[$:]/).filter(Boolean).slice(-2).join(" "));
}

describe("PgBadgerReports", () => {
  it("builds the shipped Dockerfile with every argument that it declares, into a scanned repository", async () => {
    const deployment = await deploy();
    const { inputs, outputs } = deployment.one("awsx:ecr:Image");
    const dockerfile = readFileSync(path.join(inputs.context, "Dockerfile"), "utf8");
    expect([...dockerfile.matchAll(/^ARG (\w+)/gm)].map(([, name]) => name).toSorted()).toEqual(
      Object.keys(inputs.args).toSorted(),
    );
    expect(readFileSync(path.join(inputs.context, "index.js"), "utf8")).toContain("batchItemFailures");
    expect(deployment.one("Repository").inputs.imageScanningConfiguration).toEqual({ scanOnPush: true });
    expect(deployment.one("Function").inputs).toMatchObject({ packageType: "Image", imageUri: outputs.imageUri });
  });

  it("tags the images of two reports apart, since awsx names a resource after the tag", async () => {
    const deployment = await deployConfig({ pgBadger: { orders: { logGroup: "/a" }, billing: { logGroup: "/b" } } });
    const tags = deployment.all("awsx:ecr:Image").map(({ inputs }) => inputs.imageTag);
    expect(tags.toSorted()).toEqual(["pgbadger-billing", "pgbadger-orders"]);
  });

  it("builds nothing when it is given an image", async () => {
    const deployment = await deploy({ imageUri });
    expect(deployment.resources.filter(({ type }) => /ecr/.test(type))).toEqual([]);
  });

  it("creates each part only after what AWS checks at that moment", async () => {
    const deployment = await deploy({ imageUri });
    const mounting = ["MountTarget pgbadger-orders-3", "FileSystemPolicy pgbadger-orders"];
    const expectAfter = (type: string, names: string[]) =>
      expect(prerequisites(deployment, type)).toEqual(expect.arrayContaining(names));
    expectAfter("Function", [
      ...mounting,
      "RolePolicy pgbadger-orders-function",
      "SecurityGroupIngressRule pgbadger-orders-function-nfs",
    ]);
    expectAfter("Task", [
      ...mounting,
      "RolePolicy pgbadger-orders-transfer",
      "SecurityGroupIngressRule pgbadger-orders-transfer-nfs",
    ]);
    expectAfter("S3Location", ["BucketPolicy pgbadger-orders-site"]);
    expectAfter("LogSubscriptionFilter", ["BucketNotification pgbadger-orders", "QueuePolicy pgbadger-orders"]);
  });

  it("has a network with no way out but to its own two buckets", async () => {
    const deployment = await deploy({ imageUri, network: { cidr: "192.168.7.64/26" } });
    expect(
      deployment
        .all("Subnet")
        .map(({ inputs }) => `${inputs.cidrBlock} ${inputs.availabilityZone}`)
        .toSorted(),
    ).toEqual(["192.168.7.64/28 eu-west-1a", "192.168.7.80/28 eu-west-1b", "192.168.7.96/28 eu-west-1c"]);
    expect(deployment.resources.filter(({ type, inputs }) => /Gateway|:Route$/.test(type) || inputs.cidrIpv4)).toEqual(
      [],
    );
    const named = deployment.one("VpcEndpoint").inputs.policy.match(/arn:aws:s3:::[\w-]+/g);
    expect(new Set(named)).toEqual(new Set(deployment.all("Bucket").map(({ outputs }) => outputs.arn)));
  });

  it("expires only the chunks that were counted, and throttles no message", async () => {
    const deployment = await deploy({ imageUri, attempts: 7, processedChunkDays: 3 });
    const { rules } = deployment.one("BucketLifecycleConfiguration", /chunks/).inputs;
    const expiring = rules.flatMap(({ filter, expiration }: Properties) =>
      expiration?.days ? `${filter.prefix} ${expiration.days}` : [],
    );
    expect(expiring).toEqual(["processed/ 3", "again/ 1"]);
    expect(deployment.one("Function").inputs.reservedConcurrentExecutions).toBeUndefined();
    expect(JSON.parse(deployment.one("Queue", "pgbadger-orders").inputs.redrivePolicy).maxReceiveCount).toBe(7);
  });

  it("staggers its tasks over the hour and over the subnets", async () => {
    const tasks = (await deploy({ imageUri, publishEveryMinutes: 10 })).all("Task").map(({ inputs }) => inputs);
    const minutes = tasks.map(({ schedule }) => Number(/\d+/.exec(schedule.scheduleExpression)));
    expect(minutes.toSorted((a, b) => a - b)).toEqual([0, 10, 20, 30, 40, 50]);
    expect([...Map.groupBy(tasks, (task) => task.sourceLocationArn).values()].map(({ length }) => length)).toEqual([
      2, 2, 2,
    ]);
  });

  it.each([
    [{ databases: ["shop"] }, '"@shop:["'],
    [{ databases: ["shop", "crm"], logLinePrefix: "%m [%p] db=%d,user=%u " }, '?"] db=shop,user" ?"] db=crm,user"'],
  ])("subscribes to the lines of %j", async (entry, pattern) => {
    expect((await deploy({ imageUri, ...entry })).one("LogSubscriptionFilter").inputs.filterPattern).toBe(pattern);
  });

  it("gives a URL under the folder that is copied and may be read", async () => {
    const deployment = await deploy({ imageUri });
    const { bucket, arn } = deployment.one("Bucket", /site/).outputs;
    const folder = deployment.one("Task").inputs.includes.value;
    expect(deployment.outputs.pgBadger.orders.url).toBe(
      `https://${bucket}.s3.eu-west-1.amazonaws.com${folder}/index.html`,
    );
    const { Statement } = JSON.parse(deployment.one("BucketPolicy", /site/).inputs.policy);
    expect(Statement.filter(({ Effect }: Properties) => Effect === "Allow")).toMatchObject([
      {
        Resource: `${arn}${folder}/*`,
        Condition: { StringEquals: { "aws:SourceVpce": [deployment.one("VpcEndpoint").id] } },
      },
    ]);
  });

  it.each([
    [{ viewers: { cidrs: ["0.0.0.0/0"] } }, "viewers.cidrs[0]", /public/],
    [{ viewers: { cidrs: ["10.1.0.0/16"] } }, "viewers.cidrs[0]", /private/],
    [{ extraFlags: ["--outdir=/tmp"] }, "extraFlags[0]", /counts right/],
    [{ extraFlags: ["--top 5"] }, "extraFlags[0]", /not a long flag/],
    [{ extraFlags: ["--top=many"] }, "extraFlags[0]", /number/],
    [{ logLinePrefix: "%u@%d [%p] " }, "logLinePrefix", /no time/],
    [{ logLinePrefix: "%t %q[%p] " }, "logLinePrefix", /process id/],
    [{ logLinePrefix: "%t [%p] %-10u " }, "logLinePrefix", /padding/],
    [{ logLinePrefix: "%t [%p] ", perDatabase: true }, "logLinePrefix", /%d/],
    [{ publishEveryMinutes: 25 }, "publishEveryMinutes", /divide/],
    [{ publishEveryMinutes: 10, network: { zones: ["eu-west-1a"] } }, "publishEveryMinutes", /addresses/],
    [{ network: { cidr: "10.0.0.0/27" } }, "network.cidr", /\/26/],
    [{ network: { cidr: "10.0.0.8/26" } }, "network.cidr", /network/],
    [{ network: { existing: { vpcId: "vpc-1", subnetIds: ["subnet-1"] } } }, "network.existing", /way to S3/],
  ])("refuses %j", async (entry, at, problem) => {
    expect(await mistakesIn(configOf(entry))).toMatchObject([
      { path: `logflume:pgBadger.orders.${at}`, problem: expect.stringMatching(problem) },
    ]);
  });
});

describe("PostgresLogParameters", () => {
  async function parametersOf(args: PostgresLogParametersArgs, type: string) {
    const { inputs } = (await deployProgram(() => void new PostgresLogParameters("Orders_DB", args))).one(type);
    return inputs.parameters.map(({ name, value }: Properties) => `${name}=${value}`);
  }

  it("logs each statement once, with its duration, and lets the caller turn the rest off", async () => {
    const parameters = await parametersOf(
      { family: "postgres17", minDurationMs: 250, parameters: { log_connections: "0" } },
      "ParameterGroup",
    );
    expect(parameters).toEqual(
      expect.arrayContaining(["log_min_duration_statement=250", "log_statement=none", "log_checkpoints=1"]),
    );
    expect(parameters.filter((text: string) => text.startsWith("log_connections"))).toEqual(["log_connections=0"]);
  });

  it("leaves checkpoints out of an Aurora cluster's group", async () => {
    const parameters = await parametersOf({ family: "aurora-postgresql17", forCluster: true }, "ClusterParameterGroup");
    expect(parameters.join()).not.toContain("log_checkpoints");
  });

  it("refuses a setting that would count statements twice", async () => {
    const made = parametersOf({ family: "postgres17", parameters: { log_statement: "all" } }, "ParameterGroup");
    await expect(made).rejects.toThrow(/parameters.log_statement/);
  });
});
