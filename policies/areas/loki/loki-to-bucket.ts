import { WORKLOAD } from "../../eks/types";
import { bucketEnd, type FlowFinder } from "../../flows";
import { lokiServers, retentionDaysOf, runs, storeOf } from "../../loki/servers";
import { lokiStoresLogs } from "../../loki/store-hops";

export const lokiToBucket: FlowFinder = {
  kind: "loki-to-bucket",
  types: WORKLOAD,
  find(workload, graph) {
    const server = lokiServers(graph).get(workload);
    const store = server && runs(server, "ingester") && storeOf(server);
    if (!store) return [];
    const from = { name: `Loki in ${server.pods.namespace}`, urn: workload.urn };
    const days = retentionDaysOf(server.config);
    const to = { ...bucketEnd(graph, store), keptDays: Number.isFinite(days) ? days : undefined };
    return [{ from, to, hops: lokiStoresLogs(graph, server) }];
  },
};
