import { EKS_CLUSTER } from "../../eks/types";
import { type FlowFinder, logGroupKeyHops, step } from "../../flows";
import { LOG_GROUP } from "../../types";
import { listOf } from "../../values";

export const controlPlaneFlow: FlowFinder = {
  kind: "control-plane-to-log-group",
  types: EKS_CLUSTER,
  find({ name, inputs, parent }, graph) {
    const groupName = `/aws/eks/${inputs.name}/cluster`;
    const group = graph.find(LOG_GROUP, groupName);
    const isChild = EKS_CLUSTER.includes(graph.get(parent)?.type ?? "");
    if (!group || isChild || listOf(inputs.enabledClusterLogTypes).length === 0) return [];
    const from = { name: `the control plane of ${name}`, account: graph.placeOf(group).account };
    const to = { name: `log group ${groupName}`, account: from.account, urn: group.urn };
    // EKS writes with a service-linked role, so only the group's key can refuse it.
    return [{ from, to, hops: [step(from.name, to.name, "delivers"), ...logGroupKeyHops(graph, group)] }];
  },
};
