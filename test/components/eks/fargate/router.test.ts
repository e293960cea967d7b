import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkSnippets, renderSnippets } from "../../../../components/eks/fargate/snippets";
import { parseFluentBit } from "../../../../policies/agents/fluent-bit-config";
import type { Properties } from "../../../../policies/resource";
import { deployConfig, mistakesIn } from "../../../support/deployment";

const cluster = { create: { fargateNamespaces: ["shop", "batch"] } };
const to = { cloudWatch: {} };
const profile = (name: string, role: string) => ({
  name,
  selectors: [{ namespace: name }],
  podExecutionRoleArn: `arn:aws:iam::111111111111:role/eks/${role}`,
});

describe("FargateLogRouter", () => {
  it("creates the ConfigMap after its labelled namespace, its groups and the permissions", async () => {
    const deployment = await deployConfig({ cluster, fargateRouter: { to: { cloudWatch: { retentionDays: 14 } } } });
    const [namespace, configMap] = [deployment.one("Namespace", "router"), deployment.one("v1:ConfigMap")];
    expect(namespace.inputs.metadata).toMatchObject({
      name: "aws-observability",
      labels: { "aws-observability": "enabled" },
    });
    expect(configMap.inputs.metadata).toMatchObject({ name: "aws-logging", namespace: "aws-observability" });

    const groups = deployment.all("LogGroup", /^router/);
    expect(groups.map(({ inputs, retainOnDelete }) => [inputs.name, inputs.retentionInDays, retainOnDelete])).toEqual([
      ["/logflume/test/router/batch", 14, true],
      ["/logflume/test/router/shop", 14, true],
    ]);
    const needed = [namespace, deployment.one("RolePolicy"), ...groups].map(({ urn }) => urn);
    expect(configMap.dependencies).toEqual(expect.arrayContaining(needed));
    const provider = deployment.resources.find(({ urn }) => urn === configMap.provider);
    expect(String(provider?.inputs.enableConfigMapMutable)).toBe("true");
  });

  it("grants once to each distinct pod execution role, also of profiles that it does not collect", async () => {
    const fargateProfiles = [profile("shop", "one"), profile("batch", "two"), profile("web", "one")];
    const policyStatements = [
      { Effect: "Allow", Action: "kinesis:PutRecords", Resource: "arn:aws:kinesis:::stream/a" },
    ];
    const deployment = await deployConfig({
      cluster: { existing: { name: "prod", fargateProfiles } },
      fargateRouter: { namespaces: ["shop"], to, policyStatements },
    });
    const policies = deployment.all("RolePolicy");
    expect(policies.map(({ inputs }) => inputs.role).toSorted()).toEqual(["one", "two"]);
    expect(JSON.parse(policies[0]!.inputs.policy).Statement).toContainEqual(policyStatements[0]);
  });

  it("keeps its own log in a group with retention, only when asked", async () => {
    const off = await deployConfig({ cluster, fargateRouter: { to } });
    expect(off.one("v1:ConfigMap").inputs.data.flb_log_cw).toBe("false");

    const on = await deployConfig({ cluster, fargateRouter: { to, routerLog: { retentionDays: 3 } } });
    expect(on.one("v1:ConfigMap").inputs.data.flb_log_cw).toBe("true");
    const group = on.one("LogGroup", "router-router");
    expect(group.inputs).toMatchObject({ name: `${on.outputs.cluster.name}-fluent-bit-logs`, retentionInDays: 3 });
    expect(on.one("RolePolicy").inputs.policy).toContain(`${group.outputs.arn}:*`);
  });

  it("has a hash that follows the config and nothing else", async () => {
    const hash = async (more: Properties) =>
      (await deployConfig({ cluster, fargateRouter: { to, ...more } })).outputs.fargateRouter.configHash;
    const plain = await hash({});
    expect(await hash({ tags: { team: "a" }, to: { cloudWatch: { retentionDays: 7 } } })).toBe(plain);
    expect(await hash({ excludePods: ["canary-*"] })).not.toBe(plain);
  });

  it("rolls the stack's own Fargate pods with its config, and no others", async () => {
    const loki = { loki: { url: "https://loki.example.com" } };
    const aggregators = { shop: { namespace: "shop", to: loki }, web: { namespace: "web", to: loki } };
    const deployment = await deployConfig({ cluster, fargateRouter: { to }, aggregators });
    const annotations = (name: RegExp) =>
      deployment.one("v1:Deployment", name).inputs.spec.template.metadata.annotations;
    expect(annotations(/shop/)).toMatchObject(deployment.outputs.fargateRouter.podAnnotations);
    expect(annotations(/web/)).not.toHaveProperty(["logflume.io/router-config"]);
    expect(deployment.one("v1:Deployment", /shop/).dependencies).toContain(
      deployment.one("v1:ConfigMap", "router").urn,
    );
  });
});

describe("what Fargate refuses is refused first", () => {
  const filter = (...lines: string[]) => ({ filters: ["[FILTER]", "Match *", ...lines].join("\n  ") });
  const output = (...lines: string[]) => ({ outputs: ["[OUTPUT]", "Match *", ...lines].join("\n  ") });

  it.each<[string, Properties, RegExp]>([
    ["[SERVICE]", { filters: "[SERVICE]\n  Flush 1" }, /\[SERVICE].*LogSidecar/],
    ["[INPUT]", { outputs: "[input]\n  Name tail" }, /\[INPUT].*LogSidecar/],
    ["a section under another key", { filters: "[PARSER]\n  Name a\n  Format json" }, /Move it to parsers/],
    ["an include", { filters: "@INCLUDE more.conf" }, /outside any section/],
    ["an include inside a section", filter("Name grep", "@INCLUDE more.conf"), /not a setting/],
    ["the multiline filter", filter("Name multiline"), /multiline.*one line/],
    ["an unknown filter", filter("Name constructor"), /Use one of: grep/],
    ["the S3 output", output("Name s3"), /to\.bucket/],
    ["the Loki output", output("Name Loki"), /NamespaceLogAggregator/],
    ["Loki as a destination", { to: { loki: {} } }, /to\.loki.*NamespaceLogAggregator/],
    ["a variable", filter("Name modify", "Add host ${HOSTNAME}"), /\$\{VAR}/],
    ["a missing Match", { filters: "[FILTER]\n  Name grep\n  Match_Regex .*" }, /without Match/],
    ["a setting that Fargate owns", filter("Name kubernetes", "Kube_URL https://x"), /Kube_URL.*set by Fargate/],
    ["a password", output("Name es", "HTTP_Passwd hunter2"), /^(?!.*hunter2).*secret in a ConfigMap/],
    ["a parser that is not defined", filter("Name parser", "Parser json"), /json.*Define it under parsers/],
    ["too long a config", filter("Name modify", `Add a ${"x".repeat(4500)}`), /over 5,300/],
    ["no destination", { to: {} }, /names no destination/],
    ["a namespace on nodes", { namespaces: ["web"] }, /web.*no Fargate profile.*shop, batch/],
    ["everything excluded", { excludeNamespaces: ["*"] }, /nothing to collect/],
    [
      "a key for groups that the router creates",
      { namespaces: ["*"], to: { cloudWatch: { forceDestroy: true } } },
      /List the namespaces/,
    ],
    ["a namespace that would leave its pattern", { namespaces: ['shop"\n[INPUT]'] }, /wrong form/],
    ["a pod name that would leave its pattern", { excludePods: ["#{a} ${B}"] }, /wrong form/],
  ])("%s", async (_, options, expected) => {
    const mistakes = await mistakesIn({ cluster, fargateRouter: { to, ...options } });
    expect(mistakes.map((each) => `${each.path} ${each.value} ${each.problem} ${each.remedy}`)).toEqual([
      expect.stringMatching(expected),
    ]);
  });

  it("a cluster with no Fargate profile", async () => {
    const [mistake] = await mistakesIn({ cluster: { create: {} }, fargateRouter: { to } });
    expect(mistake?.problem).toMatch(/no Fargate profile/);
  });

  it("more namespaces than fit, for which a wildcard is the way out", async () => {
    const fargateProfiles = Array.from({ length: 30 }, (_, index) => profile(`team-${index}`, "pods"));
    const many = { existing: { name: "prod", fargateProfiles } };
    expect(await mistakesIn({ cluster: many, fargateRouter: { to } })).toMatchObject([
      { remedy: expect.stringContaining("*") },
    ]);
    expect(await mistakesIn({ cluster: many, fargateRouter: { to, namespaces: ["team-*"] } })).toEqual([]);
  });

  it("any other text stays one value of one setting", () => {
    const pieces = fc.constantFrom(...`a " ' # #{x} [INPUT] @SET \\ $ { } \t \r \0 é`.split(" "), " ", "\u2028");
    const values = fc.array(pieces, { minLength: 1, maxLength: 8 }).map((parts) => parts.join(""));
    fc.assert(
      fc.property(values, (value) => {
        const filters = `[FILTER]\nName modify\nMatch *\nAdd key ${value}`;
        fc.pre(checkSnippets({ filters }).length === 0);
        const read = parseFluentBit(renderSnippets(filters).join(""))!;
        expect(read.headers).toEqual(["FILTER"]);
        expect(read.filters[0]!.all("add")).toEqual([`key ${value}`.trim()]);
      }),
    );
  });
});
