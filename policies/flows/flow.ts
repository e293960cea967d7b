import { append, type Graph } from "../graph";
import type { Resource } from "../resource";
import { shown } from "../values";

export type Verdict = "delivers" | "blocked" | "unknown";

/** One step that a flow needs, usually one request that AWS must allow. */
export interface Hop {
  /** What acts: a role's ARN, a service principal, or a few words. */
  from: string;
  /** What it acts on. */
  to: string;
  action?: string;
  verdict: Verdict;
  /** For a request to AWS: whether the stack holds every `Allow` that is its to give. */
  isGranted?: boolean;
  /** Empty when it delivers. */
  reasons: string[];
}

/** Where a flow starts or ends. */
export interface End {
  /** For people: `s3://archive/rds/`, `log group /shop/api`. */
  name: string;
  account?: string;
  /** If the stack has the resource. */
  urn?: string;
  /** Set where the writer deletes its own logs, as Loki does. */
  keptDays?: number;
}

export interface FlowDraft {
  /** In place of the finder's. */
  purpose?: Purpose;
  from: End;
  to: End;
  hops: Hop[];
}

/** Logs themselves, what sets a pipeline going, or a pipeline's reports about itself. */
export type Purpose = "logs" | "trigger" | "diagnostics";

export interface FlowFinder {
  /** Such as `function-to-bucket`. */
  kind: string;
  /** `logs` if left out. */
  purpose?: Purpose;
  /** Another kind, whose flows from the same resource these take the place of. */
  supersedes?: string;
  /** The type tokens of the resources that define such flows. */
  types: string[];
  find(source: Resource, graph: Graph): FlowDraft[];
}

export interface Flow {
  kind: string;
  purpose: Purpose;
  supersedes?: string;
  /** The resource that defines the flow. Violations and exemptions are about it. */
  urn: string;
  from: string;
  to: string;
  verdict: Verdict;
  reasons: string[];
  fromAccount?: string;
  toAccount?: string;
  fromUrn?: string;
  toUrn?: string;
  keptDays?: number;
  hops: Hop[];
}

/** The worst verdict among the hops. With no hop, nothing has been proved. */
export function verdictOf(hops: Hop[]): Verdict {
  if (hops.some(({ verdict }) => verdict === "blocked")) return "blocked";
  return hops.length > 0 && hops.every(({ verdict }) => verdict === "delivers") ? "delivers" : "unknown";
}

/** The flows that a resource defines. */
export function flowsFrom(graph: Graph, flows: Flow[], { urn }: Resource): Flow[] {
  const bySource = graph.once(flows, () => {
    const index = new Map<string, Flow[]>();
    for (const flow of flows) append(index, flow.urn, flow);
    return index;
  });
  return bySource.get(urn) ?? [];
}

export function completeFlows(finder: FlowFinder, source: Resource, graph: Graph): Flow[] {
  const { kind, supersedes } = finder;
  return finder.find(source, graph).map(({ from, to, hops, purpose = finder.purpose ?? "logs" }) => {
    const verdict = verdictOf(hops);
    const deciding = hops.filter((hop) => hop.verdict === verdict).flatMap((hop) => hop.reasons);
    const reasons = hops.length > 0 ? deciding : ["None of its steps can be seen."];
    return {
      from: shown(from.name),
      to: shown(to.name),
      verdict,
      reasons: [...new Set(reasons.map((reason) => shown(reason)))],
      kind,
      purpose,
      supersedes,
      urn: source.urn,
      fromAccount: from.account ?? graph.placeOf(source).account,
      toAccount: to.account,
      fromUrn: from.urn,
      toUrn: to.urn,
      keptDays: to.keptDays,
      hops: withoutRepeats(hops).map((hop) => ({
        ...hop,
        from: shown(hop.from),
        to: shown(hop.to, "*"),
        reasons: hop.reasons.map((reason) => shown(reason)),
      })),
    };
  });
}

function withoutRepeats(hops: Hop[]): Hop[] {
  return [...new Map(hops.map((hop) => [JSON.stringify(hop), hop])).values()];
}
