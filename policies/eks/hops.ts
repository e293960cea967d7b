import { authorizerOf, type Hop, step } from "../flows";
import type { Graph } from "../graph";
import { roleOfPods } from "./identity";
import { describePods, type Pods } from "./workloads";

const VERDICTS = { allowed: "delivers", denied: "blocked", unknown: "unknown" } as const;

export interface PodSignIn {
  /** Absent when the pods get no role, or it cannot be seen. `hops` then says which. */
  role?: string;
  /** For the `assume` of any later hop. */
  sessionTags: boolean;
  hops: Hop[];
}

/** The start of a flow from pods that call AWS. Get `pods` from `podsOf` or `podsUsing`. */
export function podsGetRole(graph: Graph, pods: Pods): PodSignIn {
  const { roleArn: role, sessionTags, steps } = roleOfPods(graph, authorizerOf(graph), pods);
  const hops = steps.map(({ decision, reasons }) =>
    step(describePods(pods), role ?? "an IAM role", VERDICTS[decision], reasons.join(" ")),
  );
  return { role, sessionTags, hops };
}
