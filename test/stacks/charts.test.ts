import { expect, it } from "vitest";
import { masked } from "../../cli/state";
import type { Properties } from "../../policies/resource";
import { deployConfig, mistakesIn } from "../support/deployment";

const pool = { zones: ["eu-west-1a"] };
const existing = { name: "prod", subnetIds: ["subnet-01"] };
const chart = { chart: "agent", repository: "https://charts.example.com", version: "1.2.3" };

it("gives a chart every pool's tolerations after its own, and keeps only its secrets secret", async () => {
  const own = { key: "gpu", operator: "Exists" };
  const vendor = {
    ...chart,
    values: { agents: { tolerations: [own], image: "agent" } },
    tolerationPaths: ["agents.tolerations", "sub\\.chart.tolerations"],
    secretValues: [{ path: "agents.apiKey", value: "hunter2" }],
  };
  const deployment = await deployConfig({
    cluster: { existing, shardPools: { a: pool, b: pool } },
    charts: { vendor },
  });
  const release = deployment.one("Release");
  const tolerations = ["a", "b"].flatMap((name) => deployment.outputs.cluster.shardPools[name].tolerations);
  expect(release.inputs.values).toEqual({
    agents: { tolerations: [own, ...tolerations], image: "agent", apiKey: "hunter2" },
    "sub.chart": { tolerations },
  });
  expect(JSON.stringify(deployment.state.map(({ inputs = {} }) => masked(inputs)))).not.toContain("hunter2");
  expect(release.inputs).toMatchObject({
    name: "vendor",
    namespace: "logflume",
    repositoryOpts: { repo: chart.repository },
  });
  expect(release.dependencies).toContain(deployment.one("Namespace").urn);
  expect(release.provider).toBe(deployment.one("pulumi:providers:kubernetes").urn);
});

it("leaves a chart's default tolerations alone where there is no pool", async () => {
  const deployment = await deployConfig({ cluster: { existing }, charts: { vendor: { chart: "./agent" } } });
  expect(deployment.one("Release").inputs.values).toEqual({});
});

it.each<[string, Properties]>([
  ["version", { ...chart, version: undefined }],
  ["version", { chart: "oci://registry.example.com:5000/agent" }],
  ["repository", { chart: "vendor/agent" }],
  ["chart", { ...chart, chart: "vendor/agent" }],
  ["password", { ...chart, username: "me" }],
  ["tolerationPaths", { ...chart, values: { tolerations: "all" } }],
  ["secretValues", { ...chart, values: { auth: true }, secretValues: [{ path: "auth.key", value: "a" }] }],
])("refuses a bad %s", async (path, vendor) => {
  expect(await mistakesIn({ cluster: { existing }, charts: { vendor } })).toMatchObject([
    { path: `logflume:charts.vendor.${path}` },
  ]);
});
