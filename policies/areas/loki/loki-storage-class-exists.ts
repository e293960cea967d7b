import { clusterOf, partsOf } from "../../eks/clusters";
import { ADD_ON, STORAGE_CLASS, WORKLOAD } from "../../eks/types";
import { inSameCluster, objectNameOf } from "../../eks/workloads";
import { lokiServers } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { holdsUnknown, objectsIn, valueAt } from "../../values";

const IS_DEFAULT = "storageclass.kubernetes.io/is-default-class";

export const lokiStorageClassExists: StackRule = {
  name: "loki-storage-class-exists",
  summary: "On a cluster that the stack creates, Loki's volumes name a storage class that exists.",
  reason: "EKS makes no default class, so the claims and their pods otherwise stay Pending.",
  remedy: "Create a storage class for the EBS CSI driver, and name it in the claim.",
  level: "mandatory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    if (!lokiServers(graph).has(workload)) return undefined;
    const cluster = clusterOf(graph, workload);
    const classes = graph.all(STORAGE_CLASS).filter((each) => inSameCluster(graph, each, workload));
    // EKS makes gp2 itself.
    const names = ["gp2", ...classes.map(objectNameOf)];
    const addOnSettings = partsOf(graph, cluster, ADD_ON).map(({ inputs }) => inputs.configurationValues);
    const addOnMakesOne = addOnSettings.some((text) => holdsUnknown(text) || /defaultStorageClass/.test(text));
    if (cluster.resources.length === 0 || holdsUnknown(names) || addOnMakesOne) return undefined;

    const hasDefault = classes.some(({ inputs }) => inputs.metadata?.annotations?.[IS_DEFAULT] === "true");
    return objectsIn(valueAt(workload.inputs, "spec.volumeClaimTemplates")).map((claim) => {
      const name = valueAt(claim, "spec.storageClassName");
      if (name === undefined)
        return !hasDefault && "Its volumes name no storage class, and the cluster has no default.";
      return name !== "" && !holdsUnknown(name) && !names.includes(name) && `The cluster has no storage class ${name}.`;
    });
  },
};
