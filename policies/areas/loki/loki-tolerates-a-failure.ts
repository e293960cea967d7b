import { WORKLOAD } from "../../eks/types";
import { replicationFactorOf, wholeLokiAt } from "../../loki/servers";
import type { StackRule } from "../../rule";

export const lokiToleratesAFailure: StackRule = {
  name: "loki-tolerates-a-failure",
  summary: "Loki takes pushes while one writer is down.",
  reason: "Senders otherwise wait out every restart, and a lone writer's recent lines are only as safe as its disk.",
  remedy: "Run three replicas, with a replication factor of 3.",
  level: "advisory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    const loki = wholeLokiAt(graph, workload);
    if (!loki) return undefined;
    const [writers, factor] = [loki.writerCount, replicationFactorOf(loki.server)];
    return (
      Math.min(writers, factor) < 3 &&
      `With ${writers === 1 ? "one writer" : `${writers} writers`} and a replication factor of ${factor}, it tolerates no failure.`
    );
  },
};
