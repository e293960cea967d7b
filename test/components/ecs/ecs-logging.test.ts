import * as aws from "@pulumi/aws";
import type * as awsx from "@pulumi/awsx";
import * as pulumi from "@pulumi/pulumi";
import { expect, it } from "vitest";
import { EcsLogging } from "../../../index";
import type { Properties } from "../../../policies/resource";
import { flowsOf } from "../../policies/support";
import { ACCOUNT, deployConfig, deployProgram, mistakesIn, OTHER_ACCOUNT } from "../../support/deployment";

const outputsOf = async (entry: Properties) => (await deployConfig({ ecs: { shop: entry } })).outputs.ecs.shop;

it.each([
  [{ delivery: "blocking" }, { mode: "blocking" }, 0],
  [{ delivery: "non-blocking", bufferMb: 10 }, { mode: "non-blocking", "max-buffer-size": "10m" }, 104],
])("writes out the mode of %j", async (entry, mode, seconds) => {
  const shop = await outputsOf({ ...entry, logRate: { linesPerSecond: 1000, lineBytes: 100 } });
  const place = { "awslogs-group": shop.logGroupName, "awslogs-region": "eu-west-1", "awslogs-stream-prefix": "shop" };
  expect(shop.logConfiguration).toEqual({ logDriver: "awslogs", options: { ...place, ...mode } });
  expect(shop.taskDefinition.containerDefinitions).toHaveLength(1);
  expect(shop.outageSeconds).toBe(seconds);
});

it("has the router start first, stop last, restart, and log without blocking", async () => {
  const [app, router] = (await outputsOf({})).taskDefinition.containerDefinitions;
  expect(app.dependsOn).toEqual([{ containerName: router.name, condition: "HEALTHY" }]);
  expect(router).toMatchObject({ essential: true, restartPolicy: { enabled: true }, healthCheck: {} });
  expect(router.logConfiguration.options.mode).toBe("non-blocking");
  const grace = Number(/grace (\d+)/.exec(router.environment[0].value)![1]);
  expect([grace < router.stopTimeout, router.stopTimeout <= 120]).toEqual([true, true]);
});

it("adds itself to a task definition, whose flows then deliver", async () => {
  const own = { logDriver: "splunk" };
  const deployment = await deployProgram(() => {
    const logging = new EcsLogging("shop");
    const args = logging.taskDefinitionArgs({
      family: "shop",
      requiresCompatibilities: ["FARGATE"],
      volumes: [{ name: "data" }],
      containers: [
        { name: "web", image: pulumi.output("web:1"), dependsOn: [{ containerName: "setup", condition: "SUCCESS" }] },
        { name: "setup", image: "setup:1", logConfiguration: own },
      ],
    });
    return { arn: new aws.ecs.TaskDefinition("task", args).arn };
  });
  const task = deployment.one("TaskDefinition");
  const [web, setup, router] = JSON.parse(task.inputs.containerDefinitions);
  expect(web).toMatchObject({
    image: "web:1",
    dependsOn: [{ containerName: "setup" }, { containerName: "log-router" }],
  });
  expect(setup).toEqual({ name: "setup", image: "setup:1", logConfiguration: own });
  expect(task.inputs.volumes).toEqual([{ name: "data" }, { name: router.mountPoints[0].sourceVolume }]);
  const flows = flowsOf(deployment.resources).filter(({ urn }) => urn === task.urn);
  expect(flows.map(({ verdict }) => verdict)).toEqual(["delivers", "delivers"]);
});

it("adds itself to the task of an awsx service", async () => {
  const { outputs } = await deployProgram(() => {
    const logging = new EcsLogging("shop");
    const service = (taskDefinitionArgs: awsx.ecs.FargateServiceArgs["taskDefinitionArgs"]) => taskDefinitionArgs;
    return {
      one: service(logging.awsxTaskDefinitionArgs({ cpu: "256", container: { name: "web", image: "web:1" } })),
      many: service(logging.awsxTaskDefinitionArgs({ containers: { api: { name: "api", image: "api:1" } } })),
    };
  });
  expect(Object.keys(outputs.many.containers).toSorted()).toEqual(["api", "log-router"]);
  expect(outputs.one).not.toHaveProperty("container");
  expect(outputs.one).toMatchObject({
    cpu: "256",
    containers: { web: { logConfiguration: { logDriver: "awsfirelens" } }, "log-router": { essential: true } },
    taskRole: { roleArn: expect.stringContaining("ecs-shop-task") },
    executionRole: { roleArn: expect.stringContaining("ecs-shop-execution") },
  });
});

it("refuses a second router, and roles that would lack the grants", async () => {
  const using = (use: (logging: EcsLogging) => unknown) => deployProgram(() => ({ used: use(new EcsLogging("shop")) }));
  await expect(using((logging) => logging.addTo([{ name: "log-router" }]))).rejects.toThrow("only one");
  const args: any = { containers: [], taskRoleArn: "mine" };
  await expect(using((logging) => logging.taskDefinitionArgs(args))).rejects.toThrow("Give the role to EcsLogging");
});

it("adds policies to supplied roles, and creates none", async () => {
  const role = (name: string) => ({ arn: `arn:aws:iam::${ACCOUNT}:role/${name}` });
  const deployment = await deployConfig({ ecs: { shop: { taskRole: role("task"), executionRole: role("start") } } });
  expect([...deployment.all("Role", /^ecs/), ...deployment.all("RolePolicyAttachment")]).toEqual([]);
  expect(
    deployment
      .all("RolePolicy")
      .map(({ inputs }) => inputs.role)
      .toSorted(),
  ).toEqual(["start", "task"]);
});

it("fits every destination in one parameter, and keeps Loki's token out of it", async () => {
  const to = {
    cloudWatch: {},
    bucket: "central",
    firehose: { streamArn: `arn:aws:firehose:eu-west-1:${ACCOUNT}:deliverystream/apps` },
    loki: { url: "https://loki.example.com", bearerToken: "the-token" },
  };
  const ecs = { a: { to }, b: { to, router: { kind: "fluentd", image: "example/fluentd:1" } } };
  const deployment = await deployConfig({ buckets: { central: { account: OTHER_ACCOUNT } }, ecs });
  for (const { inputs } of deployment.all("Parameter")) {
    expect(inputs.value).not.toContain("the-token");
    expect(inputs.value.length).toBeLessThanOrEqual(inputs.tier === "Advanced" ? 8192 : 4096);
  }
  expect(flowsOf(deployment.resources, "firelens").map(({ verdict }) => verdict)).toEqual(
    ["a", "b"].flatMap(() => ["delivers", "delivers", "unknown", "unknown"]),
  );
});

it.each([
  [{ delivery: "blocking", to: { cloudWatch: {}, loki: { url: "http://loki" } } }, "to.loki"],
  [{ delivery: "blocking", bufferMb: 5 }, "bufferMb"],
  [{ delivery: "non-blocking", router: {} }, "router"],
  [{ delivery: "nonblocking" }, "delivery"],
  [{ bufferMb: 5 }, "bufferMb"],
  [{ to: {} }, "to"],
  [{ to: { loki: {} } }, "to.loki.url"],
  [{ router: { kind: "fluentd" } }, "router.image"],
  [{ router: { image: "amazon/aws-for-fluent-bit:stable" } }, "router.image"],
  [{ router: { stopSeconds: 150 } }, "router.stopSeconds"],
])("refuses %j", async (entry, path) => {
  expect(await mistakesIn({ ecs: { shop: entry } })).toMatchObject([{ path: expect.stringMatching(`shop.${path}$`) }]);
});
