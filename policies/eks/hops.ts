import { authorizerOf, type Hop, networkAt, step } from "../flows";
import type { Graph } from "../graph";
import type { Network } from "../iam/endpoint-policies";
import type { Resource } from "../resource";
import { clusterOf, partsOf } from "./clusters";
import { roleOfPods } from "./identity";
import { FARGATE_PROFILE, NODE_GROUP } from "./types";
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

/** The VPC of the cluster that a Kubernetes resource goes to. */
export function networkOfCluster(graph: Graph, object: Resource): Network | undefined {
  const cluster = clusterOf(graph, object);
  return graph.once(cluster, () => {
    const holders = [...cluster.resources, ...partsOf(graph, cluster, [...NODE_GROUP, ...FARGATE_PROFILE])];
    const paths = ["vpcConfig.subnetIds", "subnetIds", "privateSubnetIds"];
    return holders.map((holder) => networkAt(graph, holder, paths)).find(Boolean);
  });
}
