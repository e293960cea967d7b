import { WORKLOAD } from "../../eks/types";
import { bucketEnd, type FlowFinder } from "../../flows";
import { lokiServers, runs, storeOf } from "../../loki/servers";
import { lokiStoresLogs } from "../../loki/store-hops";

export const lokiToBucket: FlowFinder = {
  kind: "loki-to-bucket",
  types: WORKLOAD,
  find(workload, graph) {
    const server = lokiServers(graph).get(workload);
    const store = server && runs(server, "ingester") && storeOf(server);
    if (!store) return [];
    const from = { name: `Loki in ${server.pods.namespace}`, urn: workload.urn };
    return [{ from, to: bucketEnd(graph, store), hops: lokiStoresLogs(graph, server) }];
  },
};
