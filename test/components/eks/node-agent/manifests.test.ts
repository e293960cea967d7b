import { beforeAll, describe, expect, it } from "vitest";
import type { Properties } from "../../../../policies/resource";
import { deployConfig, mistakesIn } from "../../../support/deployment";
import { type Kube, KUBE_TOOLS, startKube } from "../../../support/kube";
import { danglingReferences, unschedulable } from "../../../support/kube-checks";
import { describeWith } from "../../../support/tools";
import { deployApplication } from "../sidecar/support";
import { BUCKETS, CLUSTER, deployAgent, FIREHOSE, LOKI } from "./support";

const EVERYWHERE = { cloudWatch: {}, bucket: "central", firehose: FIREHOSE, loki: { ...LOKI, bearerToken: "t0ken" } };
const podOf = async (entry: Properties) => (await deployAgent(entry)).one("DaemonSet").inputs.spec.template;

describeWith(KUBE_TOOLS, "the agents on a real API server", () => {
  let kube: Kube;
  beforeAll(async () => void (kube = await startKube()));

  it.for([
    { to: EVERYWHERE, hostLogs: {}, nodeSelector: { pool: "a" }, secrets: { KEY: { value: "v" } } },
    { to: { bucket: "archive" }, agent: "fluentd", resources: { memoryLimitMb: 128 } },
  ])("accepts the node agent, and lets it read pods and nothing more", async (entry) => {
    const deployment = await deployAgent(entry);
    expect(await kube.refusals(deployment)).toEqual([]);
    expect(danglingReferences(deployment)).toEqual([]);
    await kube.apply(deployment);
    const account = {
      namespace: "logflume",
      name: deployment.one("DaemonSet").inputs.spec.template.spec.serviceAccountName,
    };
    const allows = (verb: string, resource: string) => kube.allows(account, { verb, resource, namespace: "shop" });
    expect(
      await Promise.all([allows("get", "pods"), allows("watch", "pods"), allows("get", "namespaces")]),
    ).not.toContain(false);
    expect(await Promise.all([allows("get", "secrets"), allows("delete", "pods")])).toEqual([false, false]);
  });

  it.for([{}, { agent: "fluentd" as const }, { native: false }])(
    "accepts a Job with the sidecar: %o",
    async (options) => {
      const deployment = await deployApplication(options);
      expect(await kube.refusals(deployment)).toEqual([]);
      expect(danglingReferences(deployment)).toEqual([]);
    },
  );

  it("admits a sidecar that runs as the application's user under the restricted pod security standard", async () => {
    const labels = { "pod-security.kubernetes.io/enforce": "restricted" };
    await kube.apply([{ apiVersion: "v1", kind: "Namespace", metadata: { name: "batch", labels } }]);
    const securityContext = {
      runAsNonRoot: true,
      allowPrivilegeEscalation: false,
      capabilities: { drop: ["ALL"] },
      seccompProfile: { type: "RuntimeDefault" },
    };
    const pod = { containers: [{ name: "app", image: "app:1", securityContext }] };
    expect(await kube.refusals(await deployApplication({ runAsUser: 1000 }, pod))).toEqual([]);
    expect(await kube.refusals(await deployApplication({}, pod))).toEqual([expect.stringContaining("runAsUser=0")]);
  });
});

describe("the node agent", () => {
  it("runs on tainted pools and stays off Fargate", async () => {
    const shardPools = { logging: { instanceTypes: ["c6i.large"], zones: ["eu-west-1a"] } };
    const cluster = { create: { fargateNamespaces: ["shop"] }, shardPools };
    expect(unschedulable(await deployAgent({ to: { cloudWatch: {} } }, { cluster }))).toEqual([]);
  });

  it("gives each destination its own container, port and folder on the host", async () => {
    const { containers, volumes } = (await podOf({ to: EVERYWHERE })).spec;
    const distinct = (pick: (container: Properties) => unknown) => new Set(containers.map(pick)).size;
    expect(distinct(({ ports }) => ports[0].containerPort)).toBe(4);
    expect(distinct(({ volumeMounts }) => volumeMounts.find(({ name }: Properties) => name === "state").subPath)).toBe(
      4,
    );
    expect(volumes.find(({ name }: Properties) => name === "state").hostPath.path).toMatch(/^\/var\/lib\//);
  });

  it("rolls out when its config changes, and only then", async () => {
    const to = { cloudWatch: {} };
    const [first, same] = [await podOf({ to }), await podOf({ to })];
    expect(same).toEqual(first);
    expect(await podOf({ to, excludeNamespaces: ["a"] })).not.toEqual(first);
  });

  it("keeps credentials in a Secret, and makes no role for Loki alone", async () => {
    const deployment = await deployConfig({ cluster: CLUSTER, nodeAgent: { to: { loki: EVERYWHERE.loki } } });
    const holders = deployment.resources.filter(({ inputs }) => JSON.stringify(inputs).includes("t0ken"));
    expect(holders.map(({ type }) => type)).toEqual(["kubernetes:core/v1:Secret"]);
    expect(deployment.all("aws:iam/role:Role")).toEqual([]);
  });

  it("manages one named group itself, and may then create no other", async () => {
    const deployment = await deployAgent({ to: { cloudWatch: { logGroup: "/eks/all", retentionDays: 7 } } });
    expect(deployment.one("LogGroup").inputs).toMatchObject({ name: "/eks/all", retentionInDays: 7 });
    expect(deployment.one("RolePolicy", /node-agent/).inputs.policy).not.toContain("CreateLogGroup");
  });

  it("picks Fluentd's stock image by its destination", async () => {
    const imageFor = async (to: Properties) => (await podOf({ agent: "fluentd", to })).spec.containers[0].image;
    expect(await imageFor({ bucket: "archive" })).toContain("-s3-");
    expect(await imageFor({ cloudWatch: {} })).toContain("-cloudwatch-");
  });

  const to = { cloudWatch: {} };
  it.for<[Properties, string, RegExp, Properties?]>([
    [{}, "to", /names no destination/],
    [{ to: { loki: {} } }, "to.loki", /names no Loki/],
    [{ to: { bucket: "archive", prefix: "a b" } }, "to.prefix", /does not encode/],
    [{ to: { cloudWatch: {}, prefix: "a" } }, "to.prefix", /needs a bucket/],
    [{ to: { cloudWatch: { existing: true } } }, "to.cloudWatch.logGroup", /missing/],
    [{ to: { cloudWatch: { forceDestroy: true } } }, "to.cloudWatch.forceDestroy", /groups that the agent creates/],
    [{ to: { loki: { ...LOKI, username: "a" } } }, "to.loki.password", /missing/],
    [{ to: { loki: LOKI }, agent: "fluentd" }, "image", /one output each/],
    [{ to: { ...to, bucket: "archive" }, agent: "fluentd" }, "image", /one output each/],
    [{ to, namespaces: ['a"\n[OUTPUT]'] }, "namespaces[0]", /./],
    [{ to, logGroupTemplate: "{container}" }, "logGroupTemplate", /no text before/],
    [{ to, logGroupTemplate: "a/{namespace}{container}" }, "logGroupTemplate", /no text before/],
    [{ to, logGroupTemplate: "/one" }, "logGroupTemplate", /one group/],
    [{ to, hostLogs: { files: ["/var/log/../shadow"] } }, "hostLogs.files[0]", /plain path/],
    [{ to, hostLogs: { files: ["/var/log/a,b"] } }, "hostLogs.files[0]", /comma/],
    [{ to, multiline: { firstLine: "^a", languages: ["go"] } }, "multiline.languages", /conflicts/],
    [{ to, secrets: { KEY: { key: "k" } } }, "secrets.KEY", /where its value is/],
    [{ to, extra: { filters: [{ match: "*" }] } }, "extra.filters[0].name", /missing/],
    [
      { to, extra: { outputs: [{ name: "http", header: "k ${KEY}" }] } },
      "extra.outputs[0].header",
      /no known variable/,
    ],
    [{ to: EVERYWHERE, extra: { inputs: [{ name: "forward" }] } }, "extra.inputs[0]", /listens/],
    [{ to }, "", /needs nodes/, { create: { fargateOnly: true } }],
    [{ to }, "namespace", /Fargate profile/, { create: { fargateNamespaces: ["logflume"] } }],
  ])("refuses %j at %s", async ([nodeAgent, path, problem, cluster = CLUSTER]) => {
    expect(await mistakesIn({ cluster, buckets: BUCKETS, nodeAgent })).toMatchObject([
      { path: `logflume:nodeAgent${path && "."}${path}`, problem: expect.stringMatching(problem) },
    ]);
  });
});
