import type * as k8s from "@pulumi/kubernetes";

type Rule = k8s.types.input.rbac.v1.PolicyRule;

const READS: Record<string, string[]> = {
  "": [
    "namespaces",
    "nodes",
    "persistentvolumeclaims",
    "persistentvolumes",
    "pods",
    "podtemplates",
    "replicationcontrollers",
    "services",
  ],
  apps: ["daemonsets", "replicasets", "statefulsets"],
  batch: ["cronjobs", "jobs"],
  policy: ["poddisruptionbudgets"],
  "resource.k8s.io": ["deviceclasses", "resourceclaims", "resourceslices"],
  "storage.k8s.io": ["csidrivers", "csinodes", "csistoragecapacities", "storageclasses", "volumeattachments"],
};

/** It reads all that the scheduler does, and then taints and drains nodes. */
export const AUTOSCALER_CLUSTER_RULES: Rule[] = [
  ...Object.entries(READS).map(([group, resources]) => ({
    apiGroups: [group],
    resources,
    verbs: ["get", "list", "watch"],
  })),
  { apiGroups: [""], resources: ["nodes", "pods/status"], verbs: ["update"] },
  { apiGroups: [""], resources: ["pods/eviction"], verbs: ["create"] },
  { apiGroups: [""], resources: ["events"], verbs: ["create", "patch"] },
];

/** Its status ConfigMap and its leader's lease. RBAC cannot limit `create` by name. */
export const AUTOSCALER_NAMESPACE_RULES: Rule[] = [
  { apiGroups: [""], resources: ["configmaps"], verbs: ["create", "list", "watch"] },
  {
    apiGroups: [""],
    resources: ["configmaps"],
    resourceNames: ["cluster-autoscaler-status"],
    verbs: ["delete", "get", "update"],
  },
  { apiGroups: ["coordination.k8s.io"], resources: ["leases"], verbs: ["create"] },
  {
    apiGroups: ["coordination.k8s.io"],
    resources: ["leases"],
    resourceNames: ["cluster-autoscaler"],
    verbs: ["get", "update"],
  },
];
