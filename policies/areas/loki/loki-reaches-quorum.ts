import { WORKLOAD } from "../../eks/types";
import { replicationFactorOf, wholeLokiAt } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { valueAt } from "../../values";

export const lokiReachesQuorum: StackRule = {
  name: "loki-reaches-quorum",
  summary: "Loki has enough writers for its replication factor, and they share a ring.",
  reason: "Loki otherwise refuses every push, or each writer answers queries with only its own recent lines.",
  remedy: "Set the replication factor to the number of writers, up to 3, and keep the ring in memberlist.",
  level: "mandatory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    const loki = wholeLokiAt(graph, workload);
    if (!loki) return undefined;
    const { server, writerCount } = loki;
    const factor = replicationFactorOf(server);
    const quorum = Math.floor(factor / 2) + 1;
    const ring =
      valueAt(server.config, "ingester.lifecycler.ring.kvstore.store") ??
      valueAt(server.config, "common.ring.kvstore.store");
    return [
      writerCount < quorum &&
        `A replication factor of ${factor} needs ${quorum} writers, and this Loki has ${writerCount}.`,
      writerCount > 1 && ring === "inmemory" && `Its ${writerCount} writers each keep a ring of their own, in memory.`,
    ];
  },
};
