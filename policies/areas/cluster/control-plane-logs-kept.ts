import { EKS_CLUSTER } from "../../eks/types";
import type { StackRule } from "../../rule";
import { LOG_GROUP } from "../../types";
import { isUnknown, knownText, listOf } from "../../values";

export const controlPlaneLogsKept: StackRule = {
  name: "control-plane-logs-kept",
  summary: "A cluster's control plane logs to a group that the stack creates.",
  reason:
    "Nothing else records who did what in the cluster, and a group that EKS creates itself keeps events for ever.",
  remedy: "Set enabledClusterLogTypes, give the cluster a fixed name, and create /aws/eks/<name>/cluster before it.",
  level: "advisory",
  types: EKS_CLUSTER,
  checkInStack({ inputs, parent }, { graph }) {
    // The component of @pulumi/eks answers for its child.
    if (EKS_CLUSTER.includes(graph.get(parent)?.type ?? "")) return undefined;
    if (listOf(inputs.enabledClusterLogTypes).length === 0) return "The control plane's logs are off.";
    const groups = graph.all(LOG_GROUP).map((group) => group.inputs.name);
    if (isUnknown(inputs.name) || groups.some(isUnknown)) return undefined;
    const name = knownText(inputs.name);
    const isCreated = name
      ? groups.includes(`/aws/eks/${name}/cluster`)
      : groups.some((each) => /^\/aws\/eks\/.+\/cluster$/.test(each));
    return !isCreated && "The stack does not create the control plane's log group, so it has no retention.";
  },
};
