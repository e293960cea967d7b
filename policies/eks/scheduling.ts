import type { Graph } from "../graph";
import { MAYBE, YES } from "../iam/truth";
import type { Properties, Resource } from "../resource";
import { holdsUnknown, listOf, objectsIn, valueAt } from "../values";
import { type Cluster, clusterOf, partsOf, runsOnFargate } from "./clusters";
import { NODE_GROUP } from "./types";
import type { Pods } from "./workloads";

const EFFECTS: Record<string, string> = { NO_SCHEDULE: "NoSchedule", NO_EXECUTE: "NoExecute" };

/** Labels that the kubelet and EKS put on every node. Their values are not judged. */
const BUILT_IN_LABEL = /(^|\.)(kubernetes\.io|k8s\.io|amazonaws\.com|aws\.com)\//;

export function tolerates(spec: Properties, taint: Properties): boolean {
  return objectsIn(spec.tolerations).some(({ key, operator, value = "", effect }) => {
    const matches =
      operator === "Exists" ? !key || key === taint.key : key === taint.key && value === (taint.value ?? "");
    return matches && (!effect || effect === taint.effect);
  });
}

/** Whether the pods' selector and tolerations let them onto a group's nodes. Affinity is not judged. */
export function nodeGroupTakes({ inputs }: Resource, { spec }: Pods): boolean {
  if (holdsUnknown([inputs.labels, inputs.taints, spec.nodeSelector, spec.tolerations])) return true;
  const wanted = Object.entries(spec.nodeSelector ?? {}).filter(([key]) => !BUILT_IN_LABEL.test(key));
  const taints = objectsIn(inputs.taints).flatMap((taint) =>
    EFFECTS[taint.effect] ? [{ ...taint, effect: EFFECTS[taint.effect] }] : [],
  );
  return (
    wanted.every(([key, value]) => inputs.labels?.[key] === value) && taints.every((taint) => tolerates(spec, taint))
  );
}

/** Why pods would stay Pending, if that can be seen. */
export function whyPending(graph: Graph, pods: Pods): string | undefined {
  const onFargate = runsOnFargate(graph, pods);
  if (onFargate === MAYBE) return undefined;
  if (onFargate === YES) {
    const needs = beyondFargate(pods);
    return needs.length > 0
      ? `a Fargate profile takes them, and Fargate offers no ${needs.join(" and no ")}`
      : undefined;
  }
  const cluster = clusterOf(graph, pods.resource);
  const groups = partsOf(graph, cluster, NODE_GROUP);
  if (mayHaveOtherNodes(graph, cluster) || groups.some((group) => nodeGroupTakes(group, pods))) return undefined;
  return groups.length > 0
    ? "no node group has the labels that they select and only taints that they tolerate"
    : "no Fargate profile takes them, and the cluster has no nodes";
}

function beyondFargate({ resource, spec }: Pods): string[] {
  const containers = [...objectsIn(spec.initContainers), ...objectsIn(spec.containers)];
  const needs = {
    "host path": objectsIn(spec.volumes).some(({ hostPath }) => hostPath),
    "host network": spec.hostNetwork === true,
    "privileged container": containers.some((each) => valueAt(each, "securityContext.privileged") === true),
    "provisioned volume": listOf(valueAt(resource.inputs, "spec.volumeClaimTemplates")).length > 0,
    "node pool": Object.keys(objectsIn(spec.nodeSelector)[0] ?? {}).some((key) => !BUILT_IN_LABEL.test(key)),
  };
  return Object.entries(needs).flatMap(([need, isNeeded]) => (isNeeded ? need : []));
}

function mayHaveOtherNodes(graph: Graph, { resources }: Cluster): boolean {
  const bringsNodes = ({ type, inputs }: Resource) =>
    inputs.computeConfig ||
    inputs.autoMode ||
    (type.startsWith("eks:") && (!inputs.skipDefaultNodeGroup || inputs.fargate));
  const unmanaged = [
    "aws:autoscaling/group:Group",
    "eks:index:NodeGroup",
    "eks:index:NodeGroupV2",
    "eks:index:ManagedNodeGroup",
  ];
  return resources.length === 0 || resources.some(bringsNodes) || graph.all(unmanaged).length > 0;
}
