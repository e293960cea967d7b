import { describe, expect, it } from "vitest";
import { judge } from "../../../policies";
import { FARGATE_PROFILE, NAMESPACE } from "../../../policies/eks/types";
import { type Properties, type Resource, UNKNOWN } from "../../../policies/resource";
import { CONFIG_MAP, LOG_GROUP } from "../../../policies/types";
import { deployConfig, deployFile } from "../../support/deployment";
import { allow, edited, findings, firstPreview, flowsOf, resource, role } from "../support";

const section = (header: string, ...settings: string[]) => [`[${header}]`, ...settings].join("\n  ") + "\n";
const toGroup = (...more: string[]) =>
  section(
    "OUTPUT",
    "Name cloudwatch_logs",
    "region eu-west-1",
    "log_group_name apps",
    "log_stream_prefix pod-",
    ...more,
  );
const OUTPUT = toGroup("Match *", "Retry_Limit no_limits");
const WRITE = ["logs:CreateLogStream", "logs:PutLogEvents"];

const routerConfig = (data: Properties, namespace = "aws-observability") =>
  resource(CONFIG_MAP, "logging", { metadata: { name: "aws-logging", namespace }, data });

function profile(namespace: string, actions: string[], service = "eks-fargate-pods.amazonaws.com"): Resource[] {
  const pods = role(`${namespace}-pods`, service, actions.length > 0 ? [allow(actions, "*")] : []);
  const inputs = { clusterName: "prod", podExecutionRoleArn: pods.outputs.arn, selectors: [{ namespace }] };
  return [pods, resource(FARGATE_PROFILE, namespace, inputs)];
}

const group = resource(LOG_GROUP, "apps", { name: "apps" });

function flowFor(output: string, ...others: Resource[]) {
  const flows = flowsOf([routerConfig({ "output.conf": output }), ...others], "fargate-router");
  expect(flows).toHaveLength(1);
  return { ...flows[0]!, why: flows[0]!.reasons.join(" ") };
}

const blocked = (why: RegExp) => ({ verdict: "blocked", why: expect.stringMatching(why) });

describe("the flow of a hand-written router", () => {
  it("delivers when each profile's role may write", () => {
    const flow = flowFor(OUTPUT, group, ...profile("shop", WRITE), ...profile("batch", WRITE));
    expect(flow).toMatchObject({ verdict: "delivers", from: "Fargate pods", to: "log group apps" });
  });

  it("is blocked by one profile whose role may not, unless the output leaves its namespace out", () => {
    const stack = [group, ...profile("shop", WRITE), ...profile("batch", [])];
    expect(flowFor(OUTPUT, ...stack)).toMatchObject(blocked(/batch-pods.*logs:PutLogEvents/));
    expect(flowFor(toGroup("Match kube.*_shop_*"), ...stack).verdict).toBe("delivers");
  });

  it("is blocked when Fargate cannot assume the role", () => {
    expect(flowFor(OUTPUT, group, ...profile("shop", WRITE, "eks.amazonaws.com"))).toMatchObject(
      blocked(/sts:AssumeRole/),
    );
  });

  it.each(["app.*", "kube.shop.*", "kube.*_shpo_*"])("is blocked by Match %s, which no tag fits", (match) => {
    expect(flowFor(toGroup(`Match ${match}`), group, ...profile("shop", WRITE))).toMatchObject(
      blocked(/fits the tag of no/),
    );
  });

  it("follows a Match on pod names, and a profile's wildcard", () => {
    expect(flowFor(toGroup("Match *containers.web*"), group, ...profile("shop", WRITE)).verdict).toBe("delivers");
    expect(flowFor(toGroup("Match *_team-a_*"), group, ...profile("team-*", WRITE)).verdict).toBe("delivers");
  });

  it("needs more of the role when the router creates the group", () => {
    const output = toGroup("Match *", "auto_create_group true", "log_retention_days 7");
    const creates = [...WRITE, "logs:CreateLogGroup"];
    expect(flowFor(output, ...profile("shop", creates))).toMatchObject(blocked(/PutRetentionPolicy/));
    expect(flowFor(output, ...profile("shop", [...creates, "logs:PutRetentionPolicy"])).verdict).toBe("delivers");
  });

  it("asks for a Kinesis stream's permission", () => {
    const output = section("OUTPUT", "Name kinesis", "Match *", "region eu-west-1", "stream logs");
    const stream = resource("aws:kinesis/stream:Stream", "logs", { name: "logs" });
    expect(flowFor(output, stream, ...profile("shop", WRITE))).toMatchObject(blocked(/kinesis:PutRecords/));
    expect(flowFor(output, stream, ...profile("shop", ["kinesis:PutRecords"])).verdict).toBe("delivers");
  });

  it("is blocked by a config that Fargate refuses, and unknown for one that cannot be seen", () => {
    const stack = [group, ...profile("shop", WRITE)];
    expect(flowFor(section("INPUT", "Name tail") + OUTPUT, ...stack)).toMatchObject(blocked(/\[INPUT]/));
    expect(flowFor(UNKNOWN, ...stack).verdict).toBe("unknown");
  });
});

describe("the flows of FargateLogRouter", () => {
  it("deliver in the example, which breaks no rule, and a first preview blocks none", async () => {
    const { resources } = await deployFile("stacks/Pulumi.eks-fargate.yaml");
    expect(flowsOf(resources, "fargate-router").map(({ from, to, verdict }) => [from, to, verdict])).toEqual([
      ["Fargate pods in batch", "log group /logflume/eks-fargate/router/batch", "delivers"],
      ["Fargate pods in shop", "log group /logflume/eks-fargate/router/shop", "delivers"],
      ["Fargate pods", expect.stringMatching(/^s3:\/\/archive.*\/fargate\/router\/$/), "delivers"],
    ]);
    expect(judge(resources).violations.filter(({ level }) => level === "mandatory")).toEqual([]);
    expect(flowsOf(firstPreview(resources)).filter(({ verdict }) => verdict === "blocked")).toEqual([]);
  });

  it("deliver to wildcard groups, and are unknown for OpenSearch", async () => {
    const openSearch = { url: "https://logs.example.com", domainArn: "arn:aws:es:eu-west-1:111111111111:domain/logs" };
    const { resources } = await deployConfig({
      cluster: { create: { fargateProfiles: { teams: { selectors: [{ namespace: "team-*" }] } } } },
      fargateRouter: { to: { cloudWatch: {}, openSearch } },
    });
    expect(flowsOf(resources, "fargate-router").map(({ verdict }) => verdict)).toEqual(["delivers", "unknown"]);
  });

  it("are unknown on an existing cluster", async () => {
    const podExecutionRoleArn = "arn:aws:iam::111111111111:role/pods";
    const fargateProfiles = [{ name: "shop", selectors: [{ namespace: "shop" }], podExecutionRoleArn }];
    const deployment = await deployConfig({
      cluster: { existing: { name: "prod", fargateProfiles } },
      fargateRouter: { to: { cloudWatch: {} } },
    });
    const verdicts = (resources: Resource[]) => flowsOf(resources, "fargate-router").map(({ verdict }) => verdict);
    expect(verdicts(deployment.resources)).toEqual(["unknown"]);
    const denying = edited(deployment.resources, deployment.one("RolePolicy"), (inputs) => {
      inputs.policy = inputs.policy.replace("Allow", "Deny");
    });
    expect(verdicts(denying)).toEqual(["blocked"]);
  });
});

describe("fargate-router-config-accepted", () => {
  const said = (data: Properties) =>
    findings("fargate-router-config-accepted", [routerConfig({ "output.conf": OUTPUT, ...data })]);
  const filter = (...settings: string[]) => ({ "filters.conf": section("FILTER", ...settings) });

  it("passes what Fargate accepts, and what cannot be seen", () => {
    expect(said({ flb_log_cw: "true", ...filter("NAME Grep", "match *", "# not ${READ}") })).toEqual([]);
    expect(said({ "output.conf": UNKNOWN })).toEqual([]);
  });

  it.each<[RegExp, Properties]>([
    [/does not read the key fluent-bit.conf/, { "fluent-bit.conf": section("SERVICE", "Flush 1") }],
    [/\[SERVICE] section/, { "filters.conf": section("SERVICE", "Flush 1") }],
    [/no \[OUTPUT]/, { "output.conf": "" }],
    [/no output loki.*Aggregator/, { "output.conf": section("OUTPUT", "Name loki", "Match *") }],
    [/no filter lua/, filter("Name lua", "Match *")],
    [/grep has no match/, filter("Name grep")],
    [/has no format/, { "parsers.conf": section("PARSER", "Name cri") }],
    [/\$\{VAR}/, filter("Name modify", "Match *", "Add host ${HOSTNAME}")],
    [/kube_url/, filter("Name kubernetes", "Match *", "Kube_URL https://kubernetes")],
    [/indent/, filter("Name grep", "  Match *")],
    [/5,300/, filter("Name modify", "Match *", `Add a ${"x".repeat(5300)}`)],
  ])("fails with %s", (expected, data) => expect(said(data)).toEqual([expect.stringMatching(expected)]));
});

it("fargate-router-namespace wants the label, and the ConfigMap in that namespace", () => {
  const said = (one: Resource) => findings("fargate-router-namespace", [one]);
  const namespace = (labels?: Properties) =>
    resource(NAMESPACE, "a", { metadata: { name: "aws-observability", labels } });
  expect([...said(namespace({ "aws-observability": "enabled" })), ...said(routerConfig({}))]).toEqual([]);
  expect(said(namespace())).toHaveLength(1);
  expect(said(routerConfig({}, "kube-system"))).toHaveLength(1);
});

it("fargate-router-keeps-lines finds the settings that discard", () => {
  const said = (output: string, filters = "") =>
    findings("fargate-router-keeps-lines", [routerConfig({ "output.conf": output, "filters.conf": filters })]);
  const metadata = section("FILTER", "Name kubernetes", "Match *", "Merge_Log On", "Keep_Log Off");
  const parser = section("FILTER", "Name parser", "Match *");
  expect(said(OUTPUT, parser + metadata)).toEqual([]);
  expect(said(toGroup("Match *"))).toEqual([expect.stringMatching(/gives up/)]);
  expect(said(OUTPUT, metadata + parser)).toEqual([expect.stringMatching(/Reserve_Data/)]);
  expect(said(`${OUTPUT}  log_key log\n`, metadata)).toEqual([expect.stringMatching(/sends only log/)]);
});

it("fargate-profile-has-router wants a router where the stack makes the cluster", () => {
  const said = (...resources: Resource[]) =>
    findings("fargate-profile-has-router", [...profile("shop", []), ...resources]);
  const cluster = resource("aws:eks/cluster:Cluster", "prod", { name: "prod" });
  expect(said(cluster)).toHaveLength(1);
  expect([...said(cluster, routerConfig({})), ...said()]).toEqual([]);
});
