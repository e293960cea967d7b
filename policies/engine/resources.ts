// Turns what the policy SDK hands a callback into plain resources.
import type { PolicyProviderResource, PolicyResource, ResourceValidationArgs } from "@pulumi/policy";
import { declaredPlace, type Place } from "../places";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { knownText } from "../values";

/** The engine's stand-ins for an unknown boolean, number, list, asset, archive and object. */
const OTHER_UNKNOWNS = new Set<unknown>([
  "1c4a061d-8072-4f0a-a4cb-0ff528b18fe7",
  "3eeb2bf0-c639-47a8-9e75-3b44932eb421",
  "6a19a0b0-7e62-4c92-b797-7f8e31da9cc2",
  "030794c1-ac77-496b-92df-f27374a8bd58",
  "e48ece36-62e2-4504-bad9-02848725956a",
  "dd056dcd-154b-4c76-9bd3-c8f88648b5ff",
]);

/**
 * The SDK wraps properties in a proxy that throws on reading an unknown, which would end the rule for the whole stack.
 * Property descriptors are not trapped, so they give the values as they are.
 */
export async function unproxied(value: unknown): Promise<unknown> {
  if (typeof value !== "object" || value === null) return OTHER_UNKNOWNS.has(value) ? UNKNOWN : value;
  const entries: [string, unknown][] = [];
  for (const key of Object.keys(value).filter((name) => !name.startsWith("__pulumi"))) {
    // An asset holds its text or path as a promise.
    entries.push([key, await unproxied(await Object.getOwnPropertyDescriptor(value, key)!.value)]);
  }
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

async function bare({ urn, type, name, props }: PolicyProviderResource): Promise<Resource> {
  const inputs = (await unproxied(props)) as Properties;
  return { urn, type, name, inputs, outputs: {}, dependencies: [], propertyDependencies: {} };
}

/** A resource that is about to be created or updated. */
export async function registered(args: ResourceValidationArgs): Promise<{ resource: Resource; place: Place }> {
  const resource = {
    ...(await bare(args)),
    provider: args.provider?.urn,
    parent: args.opts.parent,
    protect: args.opts.protect,
  };
  return { resource, place: declaredPlace(resource, args.provider && (await bare(args.provider)).inputs) };
}

/**
 * The whole stack. The SDK gives only outputs here, so inputs come from when each resource was registered.
 * One that never was has only been read.
 */
export async function wholeStack(
  given: PolicyResource[],
  seen: (urn: string) => Resource | undefined,
): Promise<Resource[]> {
  const hasInputs = given.some(({ urn }) => seen(urn));
  const urnsOf = (list: PolicyResource[]) => list.map(({ urn }) => urn);
  const resources = new Map<string, Resource>();
  for (const one of given) {
    const { inputs: outputs, ...identity } = await bare(one);
    const byProperty = Object.entries(one.propertyDependencies).map(([key, list]) => [key, urnsOf(list)]);
    resources.set(one.urn, {
      ...identity,
      id: knownText(outputs.id),
      inputs: seen(one.urn)?.inputs ?? outputs,
      outputs,
      parent: one.parent?.urn,
      provider: one.provider?.urn,
      dependencies: urnsOf(one.dependencies),
      propertyDependencies: Object.fromEntries(byProperty),
      protect: one.opts.protect,
      external: hasInputs && !seen(one.urn) && !one.type.startsWith("pulumi:"),
    });
    if (one.provider && !resources.has(one.provider.urn)) resources.set(one.provider.urn, await bare(one.provider));
  }
  return [...resources.values()];
}
