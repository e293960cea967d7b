import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { Loki } from "../../../components/loki";
import type { Properties } from "../../../policies/resource";
import { deployConfig, deployProgram, mistakesIn, OTHER_ACCOUNT } from "../../support/deployment";
import { flowsOf } from "../../policies/support";
import { CLUSTER, deployLoki, rolesOf, SIZES } from "./sizes";

describe("Loki's pods", () => {
  it("go to their role's pool, with the write-ahead log on a volume of the cluster's class", async () => {
    const deployment = await deployLoki(SIZES.pools!);
    const roles = rolesOf(deployment);
    const pools = Object.entries(roles).map(([role, { spec }]) => [
      role,
      Object.values(spec.nodeSelector)[0],
      spec.tolerations[0].value,
    ]);
    expect(pools.toSorted()).toEqual([
      ["compactor", "hot", "hot"],
      ["query-frontend", "hot", "hot"],
      ["reader", "cold", "cold"],
      ["writer", "hot", "hot"],
    ]);
    const { workload, spec, config } = roles.writer!;
    const [claim] = workload.inputs.spec.volumeClaimTemplates;
    const { mountPath } = spec.containers[0].volumeMounts.find(({ name }: Properties) => name === claim.metadata.name);
    expect(config.ingester.wal.dir.startsWith(`${mountPath}/`)).toBe(true);
    expect(claim.spec.storageClassName).toBe(deployment.one("StorageClass").outputs.metadata.name);
    expect(spec.topologySpreadConstraints.map(({ topologyKey }: Properties) => topologyKey)).toEqual([
      "kubernetes.io/hostname",
      "topology.kubernetes.io/zone",
    ]);
    const budgets = deployment.all("PodDisruptionBudget", /^loki/).map(({ inputs }) => inputs.spec.selector);
    expect(budgets).toEqual(
      expect.arrayContaining(Object.values(roles).map((role) => role.workload.inputs.spec.selector)),
    );
  });

  it("carry the labels of their Fargate profile, and flush instead of claiming a volume", async () => {
    const { writer, reader } = rolesOf(await deployLoki({ ...SIZES.Fargate, volumeGb: 50 }));
    expect([writer!.labels.tier, reader!.labels.tier]).toEqual(["write", "read-x"]);
    expect(writer!.workload.inputs.spec.volumeClaimTemplates).toBeUndefined();
    expect([writer!.config.ingester.wal.flush_on_shutdown, writer!.spec.terminationGracePeriodSeconds]).toEqual([
      true,
      600,
    ]);
    const { requests, limits } = writer!.spec.containers[0].resources;
    expect(requests).toEqual({ ...limits, "ephemeral-storage": "50Gi" });
  });

  it("need no volume where their whole namespace is on Fargate", async () => {
    const deployment = await deployConfig({
      cluster: { create: { fargateOnly: true, fargateNamespaces: ["logflume"] } },
      loki: {},
    });
    expect(rolesOf(deployment).writer!.spec.volumes).toContainEqual({ name: "data", emptyDir: {} });
  });
});

describe("Loki's store", () => {
  it("outlives the stack unless forceDestroy is set", async () => {
    const destroys = async (loki: Properties) =>
      Boolean((await deployLoki(loki)).one("s3/bucket:Bucket").inputs.forceDestroy);
    expect([await destroys({}), await destroys({ forceDestroy: true })]).toEqual([false, true]);
  });

  it("can be a folder of an encrypted bucket in another account, reached through Pod Identity", async () => {
    const buckets = { central: { account: OTHER_ACCOUNT, kms: {} } };
    const deployment = await deployLoki(
      { bucket: "central" },
      { buckets, cluster: { create: {}, identity: "podIdentity" } },
    );
    expect(flowsOf(deployment.resources, "loki-to-bucket")).toMatchObject([
      { verdict: "delivers", to: expect.stringMatching(/central.*\/loki-test\/$/) },
    ]);
    const statements = deployment.statementsOf(deployment.one("iam/role:Role", "loki"));
    expect(statements.find(({ Action }) => Action.includes("s3:DeleteObject"))!.Resource).toMatch(/\/loki-test\/\*$/);
  });

  it("is reached at the partition's own endpoint, under names that Kubernetes takes", async () => {
    const cluster = { name: "main", storageClass: "gp3", identity: "podIdentity" } as const;
    const deployment = await deployProgram(
      () => void new Loki(`1st_${"Long".repeat(20)}`, { cluster, readers: 1, queryFrontends: 1 }),
      { "aws:region": "cn-north-1" },
    );
    expect(rolesOf(deployment).writer!.config.storage_config.object_store.s3.endpoint).toBe(
      "s3.cn-north-1.amazonaws.com.cn",
    );
    for (const { inputs } of deployment.all("v1:Service"))
      expect(inputs.metadata.name).toMatch(/^[a-z][a-z0-9-]{0,62}$/);
  });
});

describe("Loki's config", () => {
  it("takes an overlay, whose text survives Loki's expansion of variables", async () => {
    const texts = ["${HOME} $HOME $$", String.raw`{app=~"a\\.b\/\d"}`, "no", 'two\nlines "$x"', "${POD_IP}"];
    const retention_stream = texts.map((selector) => ({ selector, period: "24h" }));
    const { files } = rolesOf(
      await deployLoki({ config: { limits_config: { retention_stream, ingestion_rate_mb: 99 } } }),
    ).writer!;
    // What Loki's envsubst does to the text before it is parsed.
    const expanded = files["config.yaml"]!.replace(
      /\\([\\/])|\$(\$)|\$\{(\w+)\}/g,
      (_, slash, dollar, name) => slash ?? dollar ?? `<${name}>`,
    );
    const { limits_config, common } = parse(expanded, { version: "1.1" });
    expect(limits_config).toMatchObject({ retention_stream, ingestion_rate_mb: 99, max_line_size_truncate: true });
    expect(common.instance_addr).toBe("<POD_IP>");
  });

  it("keeps tenants apart, gives senders the first unless they choose, and overrides only what differs", async () => {
    const aggregator = (loki: Properties) => ({ namespace: "shop", to: { loki } });
    const deployment = await deployLoki(SIZES["every option"]!, {
      aggregators: { first: aggregator({}), chosen: aggregator({ tenant: "ops" }) },
    });
    const tenantOf = (name: string) =>
      JSON.parse(
        deployment.one("v1:Deployment", `${name}-aggregator`).inputs.spec.template.spec.containers[0].env[0].value,
      ).to.loki.tenant;
    expect([tenantOf("first"), tenantOf("chosen")]).toEqual(["shop", "ops"]);
    const { config, files } = rolesOf(deployment).compactor!;
    expect(config.auth_enabled).toBe(true);
    expect(parse(files[config.runtime_config.file.split("/").at(-1)]!)).toEqual({
      overrides: {
        ops: {
          ingestion_rate_mb: 2,
          max_global_streams_per_user: 10,
          retention_period: "2160h",
          max_query_lookback: "2160h",
        },
      },
    });
  });
});

describe("mistakes in logflume:loki", () => {
  const onFargate = { create: { fargateNamespaces: ["logflume"] }, shardPools: CLUSTER.shardPools };
  const archive = (lifecycle: Properties) => ({ buckets: { archive: { lifecycle } } });

  it.each<[string, Properties, Properties?]>([
    ["queryFrontends", { queryFrontends: 1 }],
    ["shardPool", { shardPool: "warm" }],
    ["pods.readers.shardPool", { readers: 1, pods: { readers: { shardPool: "warm" } } }],
    ["shardPool", { shardPool: "hot" }, { cluster: onFargate }],
    ["fargateProfile", { fargateProfile: "wirte" }],
    ["fargateProfile", { fargateProfile: "write", namespace: "other" }],
    ["pods.writers.fargateProfile", { pods: { writers: { fargateProfile: "write", shardPool: "hot" } } }],
    ["namespace", {}, { cluster: { ...onFargate, identity: "podIdentity" } }],
    ["namespace", {}, { cluster: { create: { fargateOnly: true, fargateNamespaces: ["shop"] } } }],
    ["volumeGb", { fargateProfile: "write", volumeGb: 200 }],
    ["storageClass", {}, { cluster: { existing: { name: "main" } } }],
    ["prefix", { prefix: "a/b" }],
    ["forceDestroy", { bucket: "archive", forceDestroy: true }, archive({})],
    ["bucket", { bucket: "archive" }, archive({ expireDays: 400 })],
    [
      "bucket",
      { bucket: "archive", prefix: "loki" },
      archive({ prefixes: [{ prefix: "loki/index", glacierDays: 9 }] }),
    ],
    ["tenants[1]", { tenants: ["a", "index"] }],
    ["tenantOverrides.b", { tenants: ["a"], tenantOverrides: { b: {} } }],
    ["config.target", { config: { target: "read" } }],
    ["config.schema_config.configs", { config: { schema_config: { configs: [{ from: "2026-01-01" }] } } }],
    ["config.limits_config.max_line_size", { config: { "limits_config.max_line_size": "1MB" } }],
  ])("names %s in %j", async (path, loki, more) => {
    const mistakes = await mistakesIn({ cluster: CLUSTER, loki, ...more });
    expect(mistakes.map((mistake) => mistake.path)).toEqual([`logflume:loki.${path}`]);
  });

  it("lets a shared bucket expire other prefixes", async () => {
    const more = archive({ infrequentAccessDays: 30, prefixes: [{ prefix: "rds", expireDays: 90 }] });
    expect(await mistakesIn({ cluster: CLUSTER, loki: { bucket: "archive" }, ...more })).toEqual([]);
  });
});
