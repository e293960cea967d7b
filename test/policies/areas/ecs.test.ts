import { expect, it } from "vitest";
import type { Properties } from "../../../policies/resource";
import { LOG_GROUP, TASK_DEFINITION } from "../../../policies/types";
import { deployConfig } from "../../support/deployment";
import { allow, edited, findings, firstPreview, flowsOf, resource, role } from "../support";

const RULES = [
  "awslogs-mode-is-stated",
  "awslogs-does-not-block",
  "firelens-buffers-on-disk",
  "firelens-outlasts-outages",
];
const broken = (resources: ReturnType<typeof resource>[]) =>
  RULES.filter((rule) => findings(rule, resources).length > 0);

const group = resource(LOG_GROUP, "app", { name: "/app" });
const WRITE = allow(["logs:CreateLogStream", "logs:PutLogEvents"], `${group.outputs.arn}:*`);
const STOCK = { Name: "cloudwatch_logs", region: "eu-west-1", log_group_name: "/app", log_stream_prefix: "a" };

interface Task {
  options?: Properties;
  driver?: string;
  /** `null` leaves the router out. */
  router?: Properties | null;
  statements?: Properties[];
  task?: Properties;
}

function handWritten({ options, driver = "awsfirelens", router = {}, statements = [WRITE], task }: Task) {
  const taskRole = role("task", "ecs-tasks.amazonaws.com", statements);
  const containers = [
    { name: "app", logConfiguration: { logDriver: driver, options } },
    ...(router ? [{ name: "router", firelensConfiguration: { type: "fluentbit" }, ...router }] : []),
  ];
  const inputs = { family: "app", requiresCompatibilities: ["FARGATE"], taskRoleArn: taskRole.outputs.arn, ...task };
  return [
    group,
    taskRole,
    resource(TASK_DEFINITION, "app", { ...inputs, containerDefinitions: JSON.stringify(containers) }),
  ];
}

const withConfig = (value: string, more?: Properties) => ({
  command: ['echo "$CONFIG" > /extra.conf'],
  environment: [{ name: "CONFIG", value }],
  ...more,
});
const ON_DISK = "[SERVICE]\n  storage.path /data\n  storage.type filesystem\n  storage.inherit on\n";
const IN_IMAGE = { firelensConfiguration: { type: "fluentbit", options: { "config-file-value": "/extra.conf" } } };
const PATIENT = { ...STOCK, Retry_Limit: "no_limits" };

it.each<[string, Task, string[]]>([
  ["no mode", { driver: "awslogs", router: null }, ["awslogs-mode-is-stated"]],
  ["blocking", { driver: "awslogs", options: { mode: "blocking" } }, ["awslogs-does-not-block"]],
  ["non-blocking", { driver: "awslogs", options: { mode: "non-blocking" } }, []],
  ["stock FireLens", { options: STOCK }, ["firelens-buffers-on-disk", "firelens-outlasts-outages"]],
  ["retries alone", { options: PATIENT }, ["firelens-buffers-on-disk"]],
  ["retries and a disk", { options: PATIENT, router: withConfig(ON_DISK) }, []],
  [
    "a release that cannot inherit the disk",
    { options: PATIENT, router: withConfig(ON_DISK, { image: "amazon/aws-for-fluent-bit:2.32.3" }) },
    ["firelens-buffers-on-disk"],
  ],
  ["a config that cannot be seen", { options: PATIENT, router: IN_IMAGE }, []],
  [
    "stock Fluentd",
    { options: { "@type": "cloudwatch_logs" }, router: { firelensConfiguration: { type: "fluentd" } } },
    ["firelens-buffers-on-disk"],
  ],
])("judges %s", (_, task, rules) => {
  expect(broken(handWritten(task))).toEqual(rules);
});

it.each<[string, Task, string, string]>([
  ["a granted role", { options: STOCK }, "delivers", ""],
  ["no grant", { options: STOCK, statements: [] }, "blocked", "logs:PutLogEvents"],
  ["no task role", { options: STOCK, task: { taskRoleArn: undefined } }, "blocked", "taskRoleArn"],
  ["no router", { options: STOCK, router: null }, "blocked", "firelensConfiguration"],
  ["no output", {}, "blocked", "No output"],
  ["an output for other tags", { router: withConfig("[OUTPUT]\n  Name s3\n  Match web-*\n") }, "blocked", "No output"],
  ["a config in the image", { router: IN_IMAGE }, "unknown", "cannot be seen"],
  ["a vendor", { options: { Name: "datadog", Host: "logs.example.com" } }, "unknown", "logs.example.com"],
])("traces FireLens with %s", (_, task, verdict, reason) => {
  const flows = flowsOf(handWritten(task), "firelens");
  expect(flows.map((flow) => [flow.verdict, flow.reasons.join()])).toEqual([
    [verdict, expect.stringContaining(reason)],
  ]);
});

it("proves an entry that has no task definition, and blocks it if the router cannot read its secret", async () => {
  const to = { cloudWatch: {}, loki: { url: "https://loki.example.com", bearerToken: "token" } };
  const deployment = await deployConfig({ ecs: { shop: { to } } });
  const verdicts = (resources = deployment.resources) => flowsOf(resources, "firelens").map(({ verdict }) => verdict);
  expect(verdicts()).toEqual(["delivers", "unknown"]);
  expect(broken(deployment.resources)).toEqual([]);
  expect(findings("delivery-blocked", firstPreview(deployment.resources))).toEqual([]);

  const withoutSecret = edited(deployment.resources, deployment.one("RolePolicy", /execution/), (inputs) => {
    inputs.policy = inputs.policy.replace("GetSecretValue", "DescribeSecret");
  });
  expect(verdicts(withoutSecret)).toEqual(["blocked", "blocked"]);
});
