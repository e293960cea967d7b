import { describe, expect, it } from "vitest";
import { createAuthorizer } from "../../../policies";
import type { Resource } from "../../../policies/resource";
import { EXAMPLES } from "../../policies/examples";
import { startAws } from "../../support/aws";
import { ACCOUNT, deployConfig, deployFile, type Deployment } from "../../support/deployment";
import { AWS_METRICS } from "./aws-metrics";

const PIPELINES = {
  buckets: { archive: {} },
  rdsSync: { orders: { instances: ["db"], to: { bucket: "archive" } } },
  cloudWatchStream: { api: { logGroups: ["/api"], to: { bucket: "archive" } } },
};

/** Nothing to do, in the form of each trigger. */
const EMPTY_EVENT = { Records: [], records: [], deliveryStreamArn: "deliverystream/none" };

interface Metric {
  namespace: string;
  metricName: string;
  dimensions: Record<string, string>;
}

function metricsOf({ inputs }: Resource): Metric[] {
  return inputs.metricQueries?.flatMap((query: any) => query.metric ?? []) ?? [{ dimensions: {}, ...inputs }];
}

const describeMetric = ({ namespace, metricName, dimensions }: Metric) =>
  `${namespace} ${metricName} ${Object.entries(dimensions).toSorted().join(" ")}`;

/** Runs each handler that an alarm watches. Its sources are not there, and a failing run must publish too. */
async function publishedBy(deployment: Deployment, names: string[]): Promise<string[]> {
  const aws = await startAws(deployment);
  const published: string[] = [];
  for (const deployed of deployment.all("Function").filter(({ outputs }) => names.includes(outputs.name))) {
    const bundle = deployed.inputs.imageUri ? "pgbadger" : undefined;
    const { metrics } = await aws.invoke(deployed, EMPTY_EVENT, { bundle, timeoutSeconds: 20 });
    for (const line of metrics) {
      const [{ Namespace: namespace, Dimensions, Metrics }] = line._aws.CloudWatchMetrics;
      const dimensions = Object.fromEntries(Dimensions[0].map((name: string) => [name, line[name]]));
      const numeric = Metrics.filter(({ Name }: any) => typeof line[Name] === "number");
      published.push(...numeric.map(({ Name }: any) => describeMetric({ namespace, metricName: Name, dimensions })));
    }
  }
  return published;
}

it.each(EXAMPLES)("every alarm of $name reads a metric that a handler or AWS emits", async ({ file }) => {
  const deployment = await deployFile(file);
  const filtered = deployment.all("LogMetricFilter").map(({ inputs: { metricTransformation: made } }) => {
    return describeMetric({ namespace: made.namespace, metricName: made.name, dimensions: made.dimensions ?? {} });
  });
  const metrics = deployment
    .all("MetricAlarm")
    .flatMap(metricsOf)
    .filter((metric) => !filtered.includes(describeMetric(metric)));
  const [ours, fromAws] = [true, false].map((wanted) =>
    metrics.filter((one) => (one.namespace === "Logflume") === wanted),
  );

  const isEmitted = ({ namespace, metricName, dimensions }: Metric) =>
    AWS_METRICS.some(
      (known) =>
        known.namespace === namespace &&
        known.names.includes(metricName) &&
        String(known.dimensions) === String(Object.keys(dimensions).toSorted()),
    );
  expect(fromAws!.filter((metric) => !isEmitted(metric))).toEqual([]);

  const functions = ours!.map(({ dimensions }) => dimensions.FunctionName!);
  const published = functions.length > 0 ? await publishedBy(deployment, functions) : [];
  expect(ours!.map(describeMetric).filter((metric) => !published.includes(metric))).toEqual([]);
});

describe("LogAlarms", () => {
  it("is on without being asked for, and treats no data as silence and as nothing else", async () => {
    const deployment = await deployConfig(PIPELINES);
    const breaching = deployment.all("MetricAlarm").filter(({ inputs }) => inputs.treatMissingData === "breaching");
    expect(breaching.map(({ name }) => name).toSorted()).toEqual([
      "logflume-rds-orders-silent",
      "logflume-stream-api-silent",
    ]);
    for (const { inputs } of breaching) expect(inputs.period * inputs.evaluationPeriods).toBe(86_400);
  });

  it("shows every alarm on one dashboard, and says what to do in each", async () => {
    const deployment = await deployConfig(PIPELINES);
    const { widgets } = JSON.parse(deployment.one("Dashboard").inputs.dashboardBody);
    const graphed = widgets.flatMap(({ properties }: any) => properties.annotations?.alarms ?? []);
    const alarms = deployment.all("MetricAlarm");
    expect(graphed.toSorted()).toEqual(alarms.map(({ outputs }) => outputs.arn).toSorted());
    for (const { inputs } of alarms) expect(inputs.alarmDescription).toMatch(/^[\w-]+: .+\. .+\.$/);
  });

  it("lets this account's alarms publish to its topic, and no other's", async () => {
    const deployment = await deployConfig({ ...PIPELINES, alarms: { emails: "team@example.com" } });
    const authorize = createAuthorizer(deployment.resources);
    const [alarm] = deployment.all("MetricAlarm");
    const decisionFor = (account: string) => {
      const context = { "aws:SourceAccount": account, "aws:SourceArn": alarm!.outputs.arn.replace(ACCOUNT, account) };
      const request = { principal: "cloudwatch.amazonaws.com", action: "sns:Publish", context };
      return authorize({ ...request, resource: alarm!.inputs.alarmActions[0] }).decision;
    };
    expect([decisionFor(ACCOUNT), decisionFor("999999999999")]).toEqual(["allowed", "denied"]);
    expect(deployment.one("TopicSubscription").inputs.endpoint).toBe("team@example.com");
  });

  it("uses a supplied topic, and can be turned off", async () => {
    const topicArn = `arn:aws:sns:eu-west-1:${ACCOUNT}:on-call`;
    const supplied = await deployConfig({ ...PIPELINES, alarms: { topicArn } });
    expect(supplied.all("Topic")).toEqual([]);
    expect(new Set(supplied.all("MetricAlarm").flatMap(({ inputs }) => inputs.alarmActions))).toEqual(
      new Set([topicArn]),
    );
    expect((await deployConfig({ ...PIPELINES, alarms: { enabled: false } })).all("MetricAlarm")).toEqual([]);
  });
});
