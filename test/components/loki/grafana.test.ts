import { parser } from "@grafana/lezer-logql";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { masked } from "../../../cli/state";
import type { Properties } from "../../../policies/resource";
import type { Deployment } from "../../support/deployment";
import { deployLoki, resolve } from "./sizes";

const filesOf = (deployment: Deployment) => deployment.one("ConfigMap", "loki-grafana").inputs.data;

function parses(query: string): boolean {
  let broken = false;
  parser.parse(query).iterate({ enter: ({ type }) => void (broken ||= type.isError) });
  return !broken;
}

describe("Grafana", () => {
  it("has a dashboard whose LogQL parses, with its variables filled in as Grafana does", async () => {
    const { panels, templating } = JSON.parse(filesOf(await deployLoki({ grafana: {} }))["logs.json"]);
    const queries: string[] = [
      ...panels.flatMap(({ targets }: Properties) => targets.map(({ expr }: Properties) => expr)),
      ...templating.list.flatMap(({ query }: Properties) => /^label_values\((.*), \w+\)$/.exec(query)?.[1] ?? []),
    ];
    expect(queries).toHaveLength(5);
    for (const values of [
      { namespace: ".+", container: ".+", search: "" },
      { namespace: "(a|b)", container: "app", search: String.raw`"id":\s\d+` },
    ]) {
      const known: Properties = { ...values, __auto: "1m" };
      const filled = queries.map((query) => query.replace(/\$(\w+)/g, (name, key) => known[key] ?? name));
      expect(filled.filter((query) => query.includes("$") || !parses(query))).toEqual([]);
    }
    expect(parses(queries[0]!.replace("$__auto", "1m").slice(0, -1))).toBe(false);
  });

  it("queries the front of Loki as each tenant, and CloudWatch with a role for the listed groups", async () => {
    const deployment = await deployLoki({
      readers: 1,
      queryFrontends: 1,
      tenants: ["shop", "no"],
      grafana: { logGroups: ["/shop/*", "/audit"] },
    });
    const [shop, other, cloudWatch] = parse(filesOf(deployment)["datasources.yaml"], { version: "1.1" }).datasources;
    expect(resolve(deployment, shop.url).config.target).toContain("query-frontend");
    expect([shop, other].map((source) => [source.isDefault, source.secureJsonData.httpHeaderValue1])).toEqual([
      [true, "shop"],
      [false, "no"],
    ]);
    expect(cloudWatch).toMatchObject({ type: "cloudwatch", jsonData: { defaultRegion: "eu-west-1" } });
    const [query] = deployment.statementsOf(deployment.one("iam/role:Role", "loki-grafana"));
    expect(query!.Resource.map((arn: string) => arn.split("log-group:")[1])).toEqual(["/shop/*", "/audit:*"]);
  });

  it("has no role without CloudWatch, and is not exposed unless asked, and then inside the VPC", async () => {
    const plain = await deployLoki({ grafana: { cloudWatch: false } });
    expect([plain.all("iam/role:Role", /grafana/), plain.one("v1:Service", "loki-grafana").inputs.spec.type]).toEqual([
      [],
      "ClusterIP",
    ]);
    const { spec, metadata } = (await deployLoki({ grafana: { loadBalancer: { cidrs: ["10.0.0.0/8"] } } })).one(
      "v1:Service",
      "loki-grafana",
    ).inputs;
    expect([spec.loadBalancerSourceRanges, Object.values(metadata.annotations)]).toEqual([
      ["10.0.0.0/8"],
      expect.arrayContaining(["internal"]),
    ]);
  });

  it.each([undefined, "correct horse"])(
    "keeps its password (%s) secret, in the Secret that the pod reads",
    async (adminPassword) => {
      const deployment = await deployLoki({ grafana: { adminPassword } });
      const password = deployment.outputs.loki.grafanaAdminPassword;
      expect(password).toMatch(adminPassword ?? /^[\w-]{32}$/);
      const { env } = deployment.one("v1:Deployment", "loki-grafana").inputs.spec.template.spec.containers[0];
      const { name, key } = env.find((each: Properties) => each.name === "GF_SECURITY_ADMIN_PASSWORD").valueFrom
        .secretKeyRef;
      const secret = deployment.all("v1:Secret").find(({ outputs }) => outputs.metadata.name === name)!;
      expect(atob(secret.inputs.data[key])).toBe(password);
      const inTheOpen = JSON.stringify(
        deployment.state.map(({ inputs = {}, outputs = {} }) => [masked(inputs), masked(outputs)]),
      );
      expect([inTheOpen.includes(password), inTheOpen.includes(btoa(password))]).toEqual([false, false]);
    },
  );
});
