import { describe, expect, it } from "vitest";
import type { Properties } from "../../../policies/resource";
import { deployAggregator } from "../../support/aggregator";
import { mistakesIn } from "../../support/deployment";

const url = "https://loki.example.com";
const mistakes = async (entry: Properties, more: Properties = {}) => {
  const aggregators = { shop: { namespace: "shop", to: { loki: { url } }, ...entry } };
  const found = await mistakesIn({ cluster: { create: {} }, aggregators, ...more });
  return found.map(({ path }) => path.replace("logflume:aggregators.shop.", ""));
};

describe("NamespaceLogAggregator", () => {
  it("ships a bundle that fits a ConfigMap and needs only Node", async () => {
    const code: string = (await deployAggregator({ url })).one("ConfigMap", /code/).inputs.data["index.js"];
    expect(Buffer.byteLength(code)).toBeLessThan(256 * 1024);
    const required = [...code.matchAll(/require\("([^"]+)"\)/g)].map(([, name]) => name!);
    expect(required).toContain("node:tls");
    expect(required.filter((name) => !name.startsWith("node:"))).toEqual([]);
  });

  it("has no cluster-wide permission, declares no positions, and keeps credentials to its Secret", async () => {
    const deployment = await deployAggregator({ url, username: "shop", password: "hunter2" });
    expect([...deployment.all("ClusterRole"), ...deployment.all("ClusterRoleBinding")]).toEqual([]);
    expect(deployment.one("ConfigMap", /positions/).inputs).not.toHaveProperty("data");
    const holders = deployment.resources.filter(({ inputs }) => JSON.stringify(inputs).includes("hunter2"));
    expect(holders).toEqual([deployment.one("v1:Secret")]);
  });

  it.each(["app=shop", "a==b, c!=d", "example.com/tier in (web, api),!canary", "env notin (dev),release", "empty="])(
    "takes the selector %s",
    async (labelSelector) => expect(await mistakes({ labelSelector })).toEqual([]),
  );

  it.each<[string, Properties, Properties?]>([
    ["labelSelector", { labelSelector: "app: shop" }],
    ["labelSelector", { labelSelector: "tier in (web" }],
    ["labelSelector", { labelSelector: "app=shop," }],
    ["labels.pod", { labels: { pod: "x" } }],
    ["labels.my-team", { labels: { "my-team": "x" } }],
    ["labels", { labels: Object.fromEntries([..."abcdefghijk"].map((name) => [name, "x"])) }],
    ["batch.bufferMb", { batch: { bufferMb: 200 } }],
    ["to.loki", { to: { loki: {} } }],
    ["to.loki.url", { to: { loki: { url: `${url}/loki/api/v1/push` } } }],
    ["to.loki.password", { to: { loki: { url, username: "shop" } } }],
    ["to.loki.tenant", { to: { loki: { tenant: "shpo" } } }, { loki: { tenants: ["shop"] } }],
    ["namespace", {}, { cluster: { create: { fargateOnly: true, fargateNamespaces: ["other"] } } }],
  ])("names %s in %j", async (path, entry, more) => {
    expect(await mistakes(entry, more)).toEqual([path]);
  });
});
