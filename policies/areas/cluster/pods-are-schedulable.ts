import { whyPending } from "../../eks/scheduling";
import { WORKLOAD } from "../../eks/types";
import { podsOf } from "../../eks/workloads";
import type { StackRule } from "../../rule";

export const podsAreSchedulable: StackRule = {
  name: "pods-are-schedulable",
  summary: "Every workload has a node group or a Fargate profile that can run it.",
  reason: "Its pods otherwise stay Pending. This is advisory because a tool such as Karpenter adds nodes out of sight.",
  remedy: "Give the pods a pool's selector and tolerations together, or move them to a namespace that can run them.",
  level: "advisory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    const reason = whyPending(graph, podsOf(workload));
    return reason && `Its pods stay Pending: ${reason}.`;
  },
};
