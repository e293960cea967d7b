export { NamespaceLogAggregator } from "./aggregator/namespace-log-aggregator";
export {
  type AggregatorBatch,
  type AggregatorFallback,
  AggregatorStart,
  type NamespaceLogAggregatorArgs,
  type NamespaceLogAggregatorOptions,
  type ToLoki,
} from "./aggregator/options";
export type { GrafanaResources } from "./grafana/grafana";
export type { GrafanaLoadBalancer, GrafanaOptions } from "./grafana/options";
export { Loki } from "./server/loki";
export type {
  LokiArgs,
  LokiLimits,
  LokiNetworkPolicy,
  LokiOptions,
  LokiPodArgs,
  LokiPodOptions,
  LokiPods,
  LokiTenantOverrides,
} from "./server/options";
export type { LokiWorkload } from "./server/workloads";
