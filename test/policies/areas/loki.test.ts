import { beforeAll, describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { judge } from "../../../policies";
import type { Properties, Resource } from "../../../policies/resource";
import { deployLoki, SIZES } from "../../components/loki/sizes";
import type { Deployment } from "../../support/deployment";
import { edited, findings, firstPreview, flowsOf, resource } from "../support";

const aggregators = { shop: { namespace: "shop", to: { loki: {} } } };
let stack: Deployment;

beforeAll(async () => {
  stack = await deployLoki({ replicas: 3, retentionDays: 30, prefix: "loki" }, { aggregators });
});

type Change = (inputs: Properties) => unknown;
const withEdit = (type: string, name: string | RegExp, change: Change, resources = stack.resources) =>
  edited(resources, stack.one(type, name), change);
const withConfig = (role: string, change: Change, resources?: Resource[]) =>
  withEdit(
    "ConfigMap",
    `loki-${role}`,
    ({ data }) => {
      const config = parse(data["config.yaml"]);
      change(config);
      data["config.yaml"] = stringify(config);
    },
    resources,
  );
const withWriters = (change: Change, resources?: Resource[]) =>
  withEdit("StatefulSet", "loki-writer", ({ spec }) => change(spec), resources);
const withLifecycle = (rule: Properties) =>
  withEdit("BucketLifecycleConfiguration", "loki-store", ({ rules }) =>
    rules.push({ id: "mine", status: "Enabled", ...rule }),
  );
const withUrl = (url: string) =>
  withEdit("v1:Deployment", "shop-aggregator", ({ spec }) => {
    const [settings] = spec.template.spec.containers[0].env;
    settings.value = JSON.stringify({ ...JSON.parse(settings.value), to: { loki: { url } } });
  });
const one = (pattern: RegExp) => [expect.stringMatching(pattern)];

describe("the flows through Loki", () => {
  it.each(Object.keys(SIZES))("deliver with %s, and nothing is held against a first preview", async (name) => {
    const { resources } = await deployLoki(SIZES[name]!, { aggregators });
    const flows = flowsOf(resources).filter(({ kind }) => kind.includes("loki"));
    expect(flows.map(({ kind, verdict, reasons }) => [kind, verdict, ...reasons]).toSorted()).toEqual([
      ["aggregator-to-loki", "delivers"],
      ["loki-to-bucket", "delivers"],
    ]);
    for (const view of [resources, firstPreview(resources)]) {
      expect(judge(view).violations.filter(({ level }) => level === "mandatory")).toEqual([]);
    }
  });

  it.each<[RegExp, () => Resource[]]>([
    [/get pods\/log/, () => withEdit("v1:Role", "shop-aggregator", ({ rules }) => rules.splice(1, 1))],
    [
      /patch configmaps/,
      () => withEdit("v1:Role", "shop-aggregator", ({ rules }) => (rules[2].resourceNames = ["other"])),
    ],
    [
      /list pods/,
      () => withEdit("v1:RoleBinding", "shop-aggregator", ({ subjects }) => (subjects[0].namespace = "other")),
    ],
    [/no Service named loki\./, () => withUrl("http://loki.logflume:3100")],
    [/no port 80/, () => withUrl("http://loki-push.logflume.svc")],
    [/runs no distributor/, () => withUrl("http://loki-compactor.logflume.svc:9095")],
    [/selects no pod/, () => withEdit("v1:Service", "loki-push", ({ spec }) => (spec.selector.typo = "x"))],
    [/listens on 8080/, () => withConfig("writer", ({ server }) => (server.http_listen_port = 8080))],
    [/names no tenant/, () => withConfig("writer", (config) => delete config.auth_enabled)],
    [/network policy/, () => withEdit("NetworkPolicy", "loki", ({ spec }) => spec.ingress.pop())],
    [
      /network policy/,
      () =>
        withEdit(
          "NetworkPolicy",
          "loki",
          ({ spec }) => (spec.ingress[1].from[0].namespaceSelector.matchLabels = { team: "x" }),
        ),
    ],
    [
      /s3:DeleteObject/,
      () =>
        withEdit(
          "iam/rolePolicy:RolePolicy",
          "loki",
          (inputs) => (inputs.policy = inputs.policy.replace("DeleteObject", "GetObject")),
        ),
    ],
    [
      /s3:PutObject/,
      () => withConfig("writer", ({ storage_config }) => (storage_config.object_store.storage_prefix = "other")),
    ],
  ])("are blocked for %s", (reason, broken) => {
    expect(flowsOf(broken(), "aggregator-to-loki")).toMatchObject([
      { verdict: "blocked", reasons: expect.arrayContaining(one(reason)) },
    ]);
  });

  it("end unknown at a Loki outside the stack", () => {
    expect(flowsOf(withUrl("https://logs.example.com"), "aggregator-to-loki")).toMatchObject([
      { verdict: "unknown", reasons: one(/outside the stack/) },
    ]);
  });
});

describe("the rules for Loki", () => {
  it("pass three replicas as they are deployed", () => {
    expect(judge(stack.resources).violations.filter(({ rule }) => rule.startsWith("loki-"))).toEqual([]);
  });

  it.each<[Properties, RegExp?]>([
    [{ filter: { prefix: "" }, expiration: { days: 400 } }, /whole bucket/],
    [{ filter: { prefix: "loki/" }, transitions: [{ days: 90, storageClass: "GLACIER" }] }, /index/],
    [{ filter: { prefix: "loki/fake/" }, expiration: { days: 30 } }, /still keeps/],
    [{ filter: { prefix: "loki/fake/" }, expiration: { days: 32 } }],
    [{ filter: { prefix: "rds/" }, expiration: { days: 1 } }],
    [{ transitions: [{ days: 30, storageClass: "STANDARD_IA" }] }],
    [{ status: "Disabled", expiration: { days: 1 } }],
  ])("judge the lifecycle rule %j", (rule, finding) => {
    expect(findings("loki-bucket-keeps-objects", withLifecycle(rule))).toEqual(finding ? one(finding) : []);
  });

  it.each<[string, RegExp, () => Resource[]]>([
    ["loki-has-one-compactor", /4 pods/, () => withConfig("writer", (config) => delete config.compactor)],
    [
      "loki-has-one-compactor",
      /no compactor applies/,
      () => withConfig("compactor", ({ compactor }) => delete compactor.retention_enabled),
    ],
    ["loki-reaches-quorum", /needs 2 writers/, () => withWriters((spec) => (spec.replicas = 1))],
    [
      "loki-reaches-quorum",
      /in memory/,
      () => withConfig("writer", ({ common }) => (common.ring.kvstore.store = "inmemory")),
    ],
    ["loki-tolerates-a-failure", /2 writers/, () => withWriters((spec) => (spec.replicas = 2))],
    [
      "loki-storage-class-exists",
      /no storage class gp4/,
      () => withWriters((spec) => (spec.volumeClaimTemplates[0].spec.storageClassName = "gp4")),
    ],
    [
      "loki-storage-class-exists",
      /no default/,
      () => withWriters((spec) => delete spec.volumeClaimTemplates[0].spec.storageClassName),
    ],
    [
      "loki-is-private",
      /every address/,
      () => withEdit("v1:Service", "loki-query", ({ spec }) => (spec.type = "LoadBalancer")),
    ],
  ])("%s finds %s", (rule, finding, broken) => {
    expect(findings(rule, broken())).toEqual(one(finding));
  });

  it("let a load balancer pass that is limited to a range", () => {
    const limited = withEdit("v1:Service", "loki-query", ({ spec }) =>
      Object.assign(spec, { type: "LoadBalancer", loadBalancerSourceRanges: ["10.0.0.0/8"] }),
    );
    expect(findings("loki-is-private", limited)).toEqual([]);
  });

  it("ask for a flush only where the write-ahead log has no volume", () => {
    const noFlush = withConfig("writer", ({ ingester }) => delete ingester.wal.flush_on_shutdown);
    const noVolume = withWriters((spec) => spec.template.spec.volumes.push({ name: "data", emptyDir: {} }), noFlush);
    expect([noFlush, noVolume].map((resources) => findings("loki-keeps-unflushed-logs", resources))).toEqual([
      [],
      one(/goes with the pod/),
    ]);
  });

  it("read a Loki that was written by hand, with the older S3 client and Loki's defaults", () => {
    const config = stringify({ common: { storage: { s3: { bucketnames: "chunks" } } } });
    const container = {
      name: "main",
      image: "docker.io/grafana/loki:3.4.2",
      args: ["--config.file", "/etc/loki/loki.yaml"],
      volumeMounts: [{ name: "config", mountPath: "/etc/loki" }],
    };
    const spec = { containers: [container], volumes: [{ name: "config", configMap: { name: "loki" } }] };
    const resources = [
      resource("aws:s3/bucket:Bucket", "chunks", {
        bucket: "chunks",
        lifecycleRules: [{ enabled: true, expiration: { days: 30 } }],
      }),
      resource("kubernetes:core/v1:ConfigMap", "loki", { metadata: { name: "loki" }, data: { "loki.yaml": config } }),
      resource("kubernetes:apps/v1:Deployment", "loki", { spec: { template: { spec } } }),
    ];
    const rules = ["loki-bucket-keeps-objects", "loki-reaches-quorum", "loki-keeps-unflushed-logs"];
    expect(rules.map((rule) => findings(rule, resources).length)).toEqual([1, 1, 1]);
  });
});
