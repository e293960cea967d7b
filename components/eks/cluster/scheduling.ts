import type { Mistake } from "../../shared/options";
import type { ClusterConnection, ClusterFargateProfile, FargateSelector, PoolToleration } from "./connection";

/** The label, and the taint, of a shard pool's nodes. Its value is the pool's name. */
export const POOL_KEY = "logflume.io/shard-pool";

export function poolToleration(pool: string): PoolToleration {
  return { key: POOL_KEY, operator: "Equal", value: pool, effect: "NoSchedule" };
}

/** The `affinity` of a DaemonSet that tolerates everything. Without it, a pod stays Pending on each Fargate node. */
export const NOT_ON_FARGATE = {
  nodeAffinity: {
    requiredDuringSchedulingIgnoredDuringExecution: {
      nodeSelectorTerms: [
        { matchExpressions: [{ key: "eks.amazonaws.com/compute-type", operator: "NotIn", values: ["fargate"] }] },
      ],
    },
  },
};

/** What decides whether a pod goes to Fargate. */
export interface PodDescription {
  namespace: string;
  /** The pod's labels. Leave them out for a pod that someone else writes: any labels are then possible. */
  podLabels?: Record<string, string>;
}

export function matchesWildcard(pattern: string, text: string): boolean {
  const source = pattern.replace(/[^\w*?]/g, "\\$&").replaceAll("?", ".");
  return new RegExp(`^${source.replace(/\*+/g, ".*")}$`).test(text);
}

function selects({ namespace, labels = {} }: FargateSelector, pod: PodDescription): boolean {
  if (!matchesWildcard(namespace, pod.namespace)) return false;
  if (!pod.podLabels) return true;
  const carried = Object.entries(pod.podLabels);
  return Object.entries(labels).every(([key, value]) =>
    carried.some(([podKey, podValue]) => matchesWildcard(key, podKey) && matchesWildcard(value, podValue)),
  );
}

/** The profile that takes a pod. Such a pod goes to Fargate whatever its node selector says. */
export function fargateProfileFor(cluster: ClusterConnection, pod: PodDescription): ClusterFargateProfile | undefined {
  return cluster.fargateProfiles?.find(({ selectors }) => selectors.some((selector) => selects(selector, pod)));
}

/** Refuses a pod that would stay Pending. The mistake's path is `namespace`. */
export function checkSchedulable(cluster: ClusterConnection, pod: PodDescription): Mistake[] {
  if (!cluster.fargateOnly || fargateProfileFor(cluster, pod)) return [];
  return [
    {
      path: "namespace",
      value: pod.namespace,
      problem: "is in no Fargate profile that takes this pod, and the cluster has no nodes",
      remedy: "Add the namespace to the cluster's Fargate namespaces, or choose one that is there.",
    },
  ];
}
