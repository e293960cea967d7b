export {
  type ClusterConnection,
  type ClusterFargateProfile,
  type FargateSelector,
  type InCluster,
  type PoolPlacement,
  type PoolToleration,
  WorkloadIdentityKind,
} from "./connection";
export { ClusterAutoscaler, type ClusterAutoscalerArgs } from "./autoscaler";
export { EksCluster } from "./eks-cluster";
export {
  type ClusterLogin,
  type ClusterVpc,
  type ControlPlaneLogs,
  ControlPlaneLogType,
  type EksClusterArgs,
  type EksClusterOptions,
  type ExistingCluster,
  type NewCluster,
  type NewFargateProfile,
  type NodeMachineOptions,
  type SystemNodeOptions,
} from "./options";
export { ShardPool, type ShardPoolArgs, type ShardPoolOptions } from "./shard-pool";
