export {
  type ClusterConnection,
  type ClusterFargateProfile,
  type FargateSelector,
  type InCluster,
  type PoolPlacement,
  type PoolToleration,
  WorkloadIdentityKind,
} from "./connection";
