import type { Graph } from "../graph";
import type { Resource } from "../resource";
import type { Costing, Source } from "./charge";

/** Loki's volume is that of the sources that push to it, and a control plane's is not estimated. */
const TAKE_NO_VOLUME = ["logflume:index:Loki", "logflume:index:EksCluster"];

const BILLED_GB_PER_GB = 1e9 / 2 ** 30;

/** The stack's sources with a volume, and the top-level components that move logs and state none. */
export function sourcesIn({ graph, flows }: Pick<Costing, "graph" | "flows">): {
  sources: Source[];
  unsized: Resource[];
} {
  const flowsByUrn = Map.groupBy(
    flows.filter(({ purpose }) => purpose === "logs"),
    ({ urn }) => urn,
  );
  const sources: Source[] = [];
  const unsized: Resource[] = [];
  for (const component of graph.resources.filter(({ type }) => type.startsWith("logflume:"))) {
    if (graph.get(component.parent)?.type.startsWith("logflume:")) continue;
    const members = membersOf(graph, component);
    const own = members.flatMap(({ urn }) => flowsByUrn.get(urn) ?? []);
    const { gbPerDay } = component.inputs;
    if (typeof gbPerDay === "number") {
      sources.push({ component, members, flows: own, billedGbPerDay: gbPerDay * BILLED_GB_PER_GB });
    } else if (own.length > 0 && !TAKE_NO_VOLUME.includes(component.type)) {
      unsized.push(component);
    }
  }
  return { sources, unsized };
}

function membersOf(graph: Graph, resource: Resource): Resource[] {
  return [resource, ...graph.childrenOf(resource).flatMap((child) => membersOf(graph, child))];
}

export function labelOf({ type, name }: Resource): string {
  return `${type.slice(type.lastIndexOf(":") + 1)} ${name}`;
}
