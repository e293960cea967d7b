// Resources written by hand, and ways to judge them.
import { type Flow, judge, type PolicyConfig, RULES } from "../../policies";
import { type Properties, type Resource, UNKNOWN } from "../../policies/resource";
import { placeOf, standIn } from "../../cli/stand-in";

export const ACCOUNT = "111111111111";
export const FOREIGN_ACCOUNT = "222222222222";
export const REGION = "eu-west-1";

export interface Whereabouts {
  account?: string;
  region?: string;
  stack?: string;
}

const urnOf = (stack: string, type: string, name: string) => `urn:pulumi:${stack}::test::${type}::${name}`;

/** A resource with stand-in identifiers. `type` is a token, or one of the lists in `policies/types.ts`. */
export function resource(
  type: string | string[],
  name: string,
  inputs: Properties = {},
  where: Whereabouts = {},
): Resource {
  const { account = ACCOUNT, region = REGION, stack = "test" } = where;
  const token = typeof type === "string" ? type : type[0]!;
  const urn = urnOf(stack, token, name);
  const made = standIn(urn, inputs, placeOf({ region, allowedAccountIds: [account] }));
  const provider = token.startsWith("aws:") ? urnOf(stack, "pulumi:providers:aws", `${account}/${region}`) : undefined;
  return { urn, type: token, name, inputs, ...made, provider, dependencies: [], propertyDependencies: {} };
}

/** The resources, with the stack and the providers that `resource` gave them if those are missing. */
export function stackOf(resources: Resource[]): Resource[] {
  const all = new Map(resources.map((one) => [one.urn, one]));
  const add = (urn: string, inputs: Properties) => {
    const [, , type = "", name = ""] = urn.split("::");
    if (!all.has(urn))
      all.set(urn, { urn, type, name, inputs, outputs: {}, dependencies: [], propertyDependencies: {} });
  };
  for (const { provider } of resources) {
    const [account, region] = provider?.split("::")[3]?.split("/") ?? [];
    if (region) add(provider!, { region, allowedAccountIds: JSON.stringify([account]) });
  }
  if (!resources.some(({ type }) => type === "pulumi:pulumi:Stack"))
    add(urnOf("test", "pulumi:pulumi:Stack", "test"), {});
  return [...all.values()];
}

function judged(resources: Resource[], config?: PolicyConfig) {
  const judgement = judge(stackOf(resources), config);
  const failure = judgement.violations.find(({ rule }) => rule === "resource-is-readable");
  if (failure) throw new Error(`${failure.urn}: ${failure.message}`);
  return judgement;
}

/** What one rule says about some resources. It throws if any rule or finder fails on them. */
export function findings(rule: string | { name: string }, resources: Resource[], config?: PolicyConfig): string[] {
  const name = typeof rule === "string" ? rule : rule.name;
  if (!RULES.some((registered) => registered.name === name)) throw new Error(`No area lists the rule ${name}.`);
  return judged(resources, config).violations.flatMap((violation) =>
    violation.rule === name ? violation.message : [],
  );
}

/** The flows among some resources, of one kind or of all. */
export function flowsOf(resources: Resource[], kind?: string): Flow[] {
  return judged(resources).flows.filter((flow) => kind === undefined || flow.kind === kind);
}

/** A copy of the resources in which `change` has altered the inputs of one. */
export function edited(resources: Resource[], target: Resource, change: (inputs: Properties) => void): Resource[] {
  const inputs = structuredClone(target.inputs);
  change(inputs);
  return resources.map((one) => (one.urn === target.urn ? { ...one, inputs } : one));
}

/** A policy document, as JSON. */
export function document(...statements: Properties[]): string {
  return JSON.stringify({ Version: "2012-10-17", Statement: statements });
}

export function allow(Action: string | string[], Resource?: string | string[], rest: Properties = {}): Properties {
  return { Effect: "Allow", Action, Resource, ...rest };
}

export function deny(Action: string | string[], Resource?: string | string[], rest: Properties = {}): Properties {
  return { ...allow(Action, Resource, rest), Effect: "Deny" };
}

/** A role that a service can assume, with these statements inline. */
export function role(name: string, service: string, statements: Properties[] = [], where?: Whereabouts): Resource {
  const assumeRolePolicy = document(allow("sts:AssumeRole", undefined, { Principal: { Service: service } }));
  const inlinePolicies = statements.length > 0 ? [{ name, policy: document(...statements) }] : undefined;
  return resource("aws:iam/role:Role", name, { assumeRolePolicy, inlinePolicies }, where);
}

/** The resources as a first preview shows them: every input that holds a computed identifier is unknown. */
export function firstPreview(resources: Resource[]): Resource[] {
  const computed = resources
    .filter(({ type }) => type.startsWith("aws:"))
    .flatMap(({ urn, id, inputs, outputs }) => {
      const given = JSON.stringify(inputs);
      const identifiers = [id, outputs.arn].filter((text) => typeof text === "string" && !given.includes(text));
      return identifiers.map((text: string) => ({ text, urn }));
    });
  return resources.map((one) => {
    const propertyDependencies = structuredClone(one.propertyDependencies);
    const hide = (value: unknown, key: string): unknown => {
      if (Array.isArray(value)) return value.map((item) => hide(item, key));
      if (typeof value === "object" && value !== null) {
        return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, hide(item, key)]));
      }
      const sources = computed.filter(({ text }) => typeof value === "string" && value.includes(text));
      if (sources.length === 0) return value;
      propertyDependencies[key] = [...(propertyDependencies[key] ?? []), ...sources.map(({ urn }) => urn)];
      return UNKNOWN;
    };
    const inputs = Object.fromEntries(Object.entries(one.inputs).map(([key, value]) => [key, hide(value, key)]));
    return { ...one, id: undefined, inputs, outputs: inputs, propertyDependencies };
  });
}
