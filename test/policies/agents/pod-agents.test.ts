import { describe, expect, it } from "vitest";
import { matchesTag, parseFluentBit, retriesOf, Settings } from "../../../policies/agents/fluent-bit-config";
import { agents } from "../../../policies/areas/agents";
import { type Properties, type Resource, UNKNOWN } from "../../../policies/resource";
import { deployAgent, LOKI } from "../../components/eks/node-agent/support";
import { deployApplication, SIDECAR } from "../../components/eks/sidecar/support";
import { allow, document, edited, findings, firstPreview, flowsOf, resource } from "../support";

const ISSUER = "oidc.eks.eu-west-1.amazonaws.com/id/A1";

const FLUENT_BIT = {
  "fluent-bit.conf": `[SERVICE]
    storage.path /var/log/state/buffer
@INCLUDE input.conf
@INCLUDE output.conf
`,
  "input.conf": `[INPUT]
    Name tail
    Tag kube.*
    Path /var/log/containers/*.log
    multiline.parser cri
    DB /var/log/state/tail.db
    Skip_Long_Lines On
    storage.type filesystem
[FILTER]
    Name kubernetes
    Match kube.*
`,
  "output.conf": `[OUTPUT]
    Name cloudwatch_logs
    Match kube.*
    region \${REGION}
    log_group_name /eks/other
    log_group_template /eks/$kubernetes['namespace_name'].app
    log_stream_prefix pod-
    auto_create_group On
    log_retention_days 7
    Retry_Limit no_limits
    storage.total_limit_size 1G
`,
};

const FLUENTD = {
  "fluent.conf": `<source>
  @type tail
  path /var/log/containers/*.log
  pos_file /var/log/state/tail.pos
  <parse>
    @type cri
  </parse>
</source>
<match **>
  @type s3
  s3_bucket logs
  s3_object_key_format %{path}\${chunk_id}
  <buffer>
    @type file
  </buffer>
</match>`,
};

interface Change {
  files?: Record<string, string>;
  /** Text to replace in the config. */
  replace?: [string | RegExp, string];
  spec?: Properties;
  container?: Properties;
  actions?: string[];
  verbs?: string[];
}

/** A node agent as someone would write it by hand. */
function handWritten({ files = FLUENT_BIT, replace = ["", ""], spec, container, ...change }: Change = {}): Resource[] {
  const { actions = ["logs:*"], verbs = ["get"] } = change;
  const metadata = { name: "agent", namespace: "logging" };
  const provider = resource("aws:iam/openIdConnectProvider:OpenIdConnectProvider", "oidc", {
    url: `https://${ISSUER}`,
    clientIdLists: ["sts.amazonaws.com"],
  });
  const trust = allow("sts:AssumeRoleWithWebIdentity", undefined, { Principal: { Federated: provider.outputs.arn } });
  const role = resource("aws:iam/role:Role", "agent", {
    assumeRolePolicy: document(trust),
    inlinePolicies: [{ name: "logs", policy: document(allow(actions, "arn:aws:logs:eu-west-1:*:log-group:/eks/*")) }],
  });
  const data = Object.fromEntries(
    Object.entries(files).map(([name, text]) => [name, text.replace(replace[0], () => replace[1])]),
  );
  const volumeMounts = [
    { name: "config", mountPath: "/fluent-bit/etc" },
    { name: "logs", mountPath: "/var/log" },
  ];
  const pod = {
    serviceAccountName: "agent",
    containers: [{ name: "agent", env: [{ name: "REGION", value: "eu-west-1" }], volumeMounts, ...container }],
    volumes: [
      { name: "config", configMap: { name: "agent" } },
      { name: "logs", hostPath: { path: "/var/log" } },
      { name: "scratch", emptyDir: {} },
    ],
    ...spec,
  };
  const rbac = "kubernetes:rbac.authorization.k8s.io/v1";
  const annotations = { "eks.amazonaws.com/role-arn": role.outputs.arn };
  return [
    provider,
    role,
    resource("kubernetes:core/v1:ServiceAccount", "agent", { metadata: { ...metadata, annotations } }),
    resource("kubernetes:core/v1:ConfigMap", "agent", { metadata, data }),
    resource("kubernetes:apps/v1:DaemonSet", "agent", { metadata, spec: { template: { spec: pod } } }),
    resource(`${rbac}:ClusterRole`, "agent", { metadata, rules: [{ apiGroups: [""], resources: ["pods"], verbs }] }),
    resource(`${rbac}:ClusterRoleBinding`, "agent", {
      roleRef: { kind: "ClusterRole", name: "agent" },
      subjects: [{ kind: "ServiceAccount", ...metadata }],
    }),
  ];
}

const mounts = (...paths: [string, string, boolean?][]) => ({
  volumeMounts: [["config", "/etc/agent"] as const, ...paths].map(([name, mountPath, readOnly]) => ({
    name,
    mountPath,
    readOnly,
  })),
});
const allFindings = (resources: Resource[]) => agents.rules.flatMap((rule) => findings(rule, resources));
const vendor = (setting: string): Change => ({
  replace: ["[OUTPUT]", `[OUTPUT]\n    Name http\n    ${setting}\n[OUTPUT]`],
});

describe("rules on a hand-written agent", () => {
  it.for([FLUENT_BIT, FLUENTD])("pass a sound one", (files) => {
    expect(allFindings(handWritten({ files }))).toEqual([]);
  });

  it.for<[string, Change, RegExp]>([
    ["agent-outlasts-outages", { replace: [/ +Retry_Limit.*\n/, ""] }, /after 1 retry/],
    ["agent-outlasts-outages", { replace: ["cloudwatch_logs", "s3"] }, /s3 output gives up after 5/],
    ["agent-outlasts-outages", { files: FLUENTD, replace: ["@type file", "retry_max_times 2"] }, /2 retries/],
    ["agent-keeps-offsets", { replace: [/ +DB .*\n/, ""] }, /stores no offsets/],
    ["agent-keeps-offsets", { replace: ["/var/log/state/tail", "/tmp/tail"] }, /on no volume/],
    ["agent-keeps-offsets", { container: mounts(["logs", "/var/log", true]) }, /read-only/],
    ["agent-keeps-offsets", { container: mounts(["logs", "/var/log"], ["scratch", "/var/log/state"]) }, /each rollout/],
    ["agent-keeps-offsets", { files: FLUENTD, replace: [/pos_file.*/, ""] }, /stores no offsets/],
    ["agent-buffers-on-disk", { replace: [/storage.path.*/, "flush 1"] }, /only in memory/],
    ["agent-buffers-on-disk", { replace: [/storage.total.*/, ""] }, /no limit/],
    ["agent-buffers-on-disk", { files: FLUENTD, replace: ["@type file", "@type memory"] }, /only in memory/],
    ["agent-survives-long-lines", { replace: ["Lines On", "Lines Off"] }, /stops at a long line/],
    ["agent-parses-containerd", { replace: ["multiline.parser cri", "Parser docker"] }, /only Docker/],
    ["agent-names-groups-validly", { replace: ["].app", "]/app"] }, /"\/" follows a field/],
    ["agent-names-groups-validly", { replace: [/log_stream_prefix.*/, ""] }, /exactly one/],
    ["agent-groups-expire", { replace: [/log_retention_days.*/, ""] }, /never expire/],
    ["agent-keys-do-not-collide", { files: FLUENTD, replace: ["${chunk_id}", "%{index}"] }, /pod to pod/],
    [
      "agent-config-holds-no-secret",
      vendor("HTTP_Passwd hunter2"),
      /^The http_passwd of the http output is written out.$/,
    ],
    ["agent-config-holds-no-secret", vendor("Header Authorization Bearer abc"), /header/],
    ["agent-may-read-pods", { verbs: ["list"] }, /get pods/],
  ])("%s finds case %#", ([rule, change, message]) => {
    expect(findings(rule, handWritten(change))).toEqual([expect.stringMatching(message)]);
  });

  it("takes a credential from a variable for what it is", () => {
    expect(findings("agent-config-holds-no-secret", handWritten(vendor("HTTP_Passwd ${PASSWORD}")))).toEqual([]);
  });

  it("say nothing about other ConfigMaps, or about what cannot be seen", () => {
    const others = { "a.yaml": "service:\n  port: 80\npipeline: [a]", "b.conf": "[input]\nkey=1", c: UNKNOWN, d: "{" };
    expect(allFindings(handWritten({ files: others }))).toEqual([]);
    expect(allFindings(firstPreview(handWritten()))).toEqual([]);
  });
});

describe("the flow of a hand-written agent", () => {
  const flowOf = (resources: Resource[]) =>
    flowsOf(resources, "pod-agent").map(({ verdict, reasons }) => `${verdict} ${reasons}`);

  it("is followed through includes and variables to the groups", () => {
    expect(flowsOf(handWritten(), "pod-agent")).toMatchObject([
      { from: "containers on every node", verdict: "delivers" },
    ]);
  });

  it.for<[Change, RegExp]>([
    [{ actions: ["logs:CreateLog*", "logs:PutLogEvents"] }, /^blocked .*PutRetentionPolicy/],
    [{ replace: ["/eks/other", "/fallback"] }, /^blocked .*\/fallback/],
    [{ container: { env: [{ name: "REGION", value: "us-east-1" }] } }, /^blocked .*us-east-1/],
    [{ replace: ["Tag kube.*", "Tag app.*"] }, /^blocked Match kube.\* .* no input/],
    [{ container: mounts(["logs", "/var/log/containers"]) }, /^blocked .*links into \/var\/log\/pods/],
    [{ container: mounts() }, /^blocked No volume/],
    [{ files: FLUENTD, replace: ["@type cri", "@type json"] }, /^blocked .*drops every line/],
    [{ spec: { volumes: [] } }, /^unknown No workload/],
  ])("names what stops it, in case %#", ([change, outcome]) => {
    expect(flowOf(handWritten(change))).toEqual([expect.stringMatching(outcome)]);
  });
});

describe("the components under the policy pack", () => {
  const shardPools = { logging: { instanceTypes: ["c6i.large"], zones: ["eu-west-1a"] } };
  const cluster = { create: { fargateNamespaces: ["shop"] }, shardPools };

  it.for([
    { agent: "fluent-bit", identity: "irsa" },
    { agent: "fluent-bit", identity: "podIdentity" },
    { agent: "fluentd", identity: "irsa" },
  ])("deliver and pass every rule: %o", async ({ agent, identity }) => {
    const entry = { agent, image: "example.com/a:1", to: { cloudWatch: {}, bucket: "central", loki: {} } };
    const rest = { cluster: { ...cluster, identity }, loki: {}, sidecars: { app: { ...SIDECAR, ...entry } } };
    const { resources } = await deployAgent({ ...entry, hostLogs: {} }, rest);
    const flows = flowsOf(resources, "pod-agent");
    expect(flows.filter(({ verdict }) => verdict !== "delivers")).toEqual([]);
    expect(new Set(flows.map(({ from }) => from))).toEqual(new Set(["containers on every node", "app pods in batch"]));
    expect(flows.filter(({ to }) => /^(s3:|Loki)/.test(to))).toHaveLength(4);
    expect(allFindings(resources)).toEqual([]);
  });

  it("follow a sidecar into the workload that it was added to", async () => {
    const { resources } = await deployApplication({});
    expect(flowsOf(resources, "pod-agent")).toMatchObject([
      { from: "shop pods in batch", reasons: expect.not.arrayContaining([expect.stringMatching(/No workload/)]) },
    ]);
    expect(allFindings(resources)).toEqual([]);
  });

  it("notice an agent that misses a tainted pool, or waits for Fargate", async () => {
    const deployment = await deployAgent({ to: { loki: LOKI } }, { cluster });
    const without = (key: string) => {
      const change = (inputs: Properties) => delete inputs.spec.template.spec[key];
      return findings("agent-runs-on-every-node", edited(deployment.resources, deployment.one("DaemonSet"), change));
    };
    expect(without("tolerations")).toEqual([expect.stringMatching(/taints of node group "logging/)]);
    expect(without("affinity")).toEqual([expect.stringMatching(/Pending on each Fargate node/)]);
  });
});

describe("reading Fluent Bit's config", () => {
  it("reads YAML with its variables and lists, and notes an include that is not there", () => {
    const text =
      "env: { A: x }\nincludes: [more.yaml]\npipeline:\n  outputs:\n    - { Name: Loki, header: [a, '${A}${B}'] }";
    const config = parseFluentBit(text, { variable: () => undefined })!;
    expect([config.outputs[0]!.name, config.outputs[0]!.all("header")]).toEqual(["loki", ["a", `x${UNKNOWN}`]]);
    expect(config.unseenIncludes).toEqual(["more.yaml"]);
  });

  it("survives a file that includes itself", () => {
    const files = { "a.conf": "@INCLUDE a.conf\n[INPUT]\n  Name cpu" };
    expect(parseFluentBit("@INCLUDE *.conf", { files })!.inputs).toHaveLength(1);
  });

  it("matches tags and counts retries as Fluent Bit does", () => {
    const matches = (regex: string) => matchesTag(new Settings([["Match_Regex", regex]]), "host.files");
    expect(["^(?!kube).", "^(?!kube)", "files"].map(matches)).toEqual([true, false, false]);
    const retries = (limit: string) => retriesOf(new Settings([["Retry_Limit", limit]]));
    expect(["False", "no_retries", "7"].map(retries)).toEqual([Infinity, 0, 7]);
  });
});
