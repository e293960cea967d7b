import type { StackConfig } from "./config";
import type { Topology } from "./topology";

export type TopologyKey = Exclude<keyof StackConfig, "alarms" | "tags" | "policy">;

/** In deployment order. Loaded on demand, so a stack without a cluster never imports the Kubernetes SDKs. */
export const TOPOLOGIES: Record<TopologyKey, () => Promise<{ topology: Topology<unknown> }>> = {
  buckets: () => import("./topologies/buckets.js"),
  rdsSync: () => import("./topologies/rds-sync.js"),
  cloudWatchExport: () => import("./topologies/cloudwatch-export.js"),
  cloudWatchStream: () => import("./topologies/cloudwatch-stream.js"),
  cloudWatchCollector: () => import("./topologies/cloudwatch-collector.js"),
  cloudWatchReaders: () => import("./topologies/cloudwatch-readers.js"),
  pgBadger: () => import("./topologies/pgbadger.js"),
  cluster: () => import("./topologies/cluster.js"),
  loki: () => import("./topologies/loki.js"),
  fargateRouter: () => import("./topologies/fargate-router.js"),
  nodeAgent: () => import("./topologies/node-agent.js"),
  sidecars: () => import("./topologies/sidecars.js"),
  aggregators: () => import("./topologies/aggregators.js"),
  charts: () => import("./topologies/charts.js"),
  ecs: () => import("./topologies/ecs.js"),
  hosts: () => import("./topologies/hosts.js"),
};
