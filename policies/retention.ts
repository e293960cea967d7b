import { lifecycleOf, type Transition } from "./buckets";
import type { Flow } from "./flows/flow";
import type { Graph } from "./graph";
import { BUCKET, LOG_GROUP } from "./types";

export interface Retention {
  /** `Infinity` if nothing deletes the logs. */
  days: number;
  /** Moves to colder storage, earliest first. */
  transitions: Transition[];
}

/** The prefix that a flow writes under, if it ends in a bucket. */
export function prefixOf({ to }: Flow): string | undefined {
  return /^s3:\/\/[^/]+\/(.*)$/s.exec(to)?.[1];
}

/** How long the end of a flow keeps what arrives, or `undefined` if the stack does not say. */
export function retentionOf(graph: Graph, flow: Flow): Retention | undefined {
  const end = graph.get(flow.toUrn);
  if (end && LOG_GROUP.includes(end.type)) return { days: end.inputs.retentionInDays || Infinity, transitions: [] };
  if (!end || !BUCKET.includes(end.type)) return undefined;

  const prefix = prefixOf(flow) ?? "";
  const { rules } = lifecycleOf(graph, end);
  const applying = rules.filter((rule) => rule.isEnabled && !rule.isNarrowed && prefix.startsWith(rule.prefix));
  const days = Math.min(flow.keptDays ?? Infinity, ...applying.map((rule) => rule.expirationDays ?? Infinity));
  const transitions = applying.flatMap((rule) => rule.transitions).filter((move) => move.days < days);
  return { days, transitions: transitions.toSorted((a, b) => a.days - b.days) };
}

/** The flow by which the stack's Loki stores what a flow pushes to it, if that is where the flow ends. */
export function lokiStoreOf(graph: Graph, flow: Flow, flows: Flow[]): Flow | undefined {
  const server = graph.get(flow.toUrn);
  return server && flows.find(({ kind, urn }) => kind === "loki-to-bucket" && graph.get(urn)?.parent === server.parent);
}
