const kubernetes = (version: string, ...kinds: string[]) => kinds.map((kind) => `kubernetes:${version}:${kind}`);

/** The component of @pulumi/eks stands for its cluster, which `check` does not see. */
export const EKS_CLUSTER = ["aws:eks/cluster:Cluster", "eks:index:Cluster"];
export const ADD_ON = ["aws:eks/addon:Addon"];
export const FARGATE_PROFILE = ["aws:eks/fargateProfile:FargateProfile"];
export const NODE_GROUP = ["aws:eks/nodeGroup:NodeGroup"];
export const POD_IDENTITY_ASSOCIATION = ["aws:eks/podIdentityAssociation:PodIdentityAssociation"];
export const LAUNCH_TEMPLATE = ["aws:ec2/launchTemplate:LaunchTemplate"];
export const OIDC_PROVIDER = ["aws:iam/openIdConnectProvider:OpenIdConnectProvider"];

export const NAMESPACE = kubernetes("core/v1", "Namespace");
export const SERVICE_ACCOUNT = kubernetes("core/v1", "ServiceAccount");
export const CONFIG_MAP = kubernetes("core/v1", "ConfigMap");
export const SERVICE = kubernetes("core/v1", "Service");
export const NETWORK_POLICY = kubernetes("networking.k8s.io/v1", "NetworkPolicy");
export const STORAGE_CLASS = kubernetes("storage.k8s.io/v1", "StorageClass");
export const KUBE_ROLE = kubernetes("rbac.authorization.k8s.io/v1", "Role");
export const ROLE_BINDING = kubernetes("rbac.authorization.k8s.io/v1", "RoleBinding");
export const CLUSTER_ROLE = kubernetes("rbac.authorization.k8s.io/v1", "ClusterRole");
export const CLUSTER_ROLE_BINDING = kubernetes("rbac.authorization.k8s.io/v1", "ClusterRoleBinding");
export const WORKLOAD = [
  ...kubernetes("apps/v1", "DaemonSet", "Deployment", "ReplicaSet", "StatefulSet"),
  ...kubernetes("batch/v1", "CronJob", "Job"),
  ...kubernetes("core/v1", "Pod"),
];
