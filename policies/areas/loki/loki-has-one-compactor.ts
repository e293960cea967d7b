import { WORKLOAD } from "../../eks/types";
import { compacts, daysOf, lokiServers, podCount, wholeLokiAt } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { isUnknown, valueAt } from "../../values";

export const lokiHasOneCompactor: StackRule = {
  name: "loki-has-one-compactor",
  summary: "A Loki has at most one compactor, and one that applies retention if it has a retention period.",
  reason: "Two compactors can rewrite the same index and lose entries. Without one, nothing is ever deleted.",
  remedy: "Run one compactor, with retention_enabled, and make any other a worker through horizontal_scaling_mode.",
  level: "mandatory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    const loki = wholeLokiAt(graph, workload);
    if (!loki) return undefined;
    const compactors = loki.peers.filter(compacts);
    const count = podCount(compactors);
    if (count > 1) return `${count} pods of this Loki run a compactor.`;

    const mayBeHidden = [...lokiServers(graph).values()].some(({ config }) => isUnknown(config));
    const hasPeriod = loki.peers.some(({ config }) => daysOf(valueAt(config, "limits_config.retention_period")) > 0);
    const isApplied = count !== 0 && compactors.some(({ config }) => valueAt(config, "compactor.retention_enabled"));
    return hasPeriod && !isApplied && !mayBeHidden && "This Loki has a retention period, and no compactor applies it.";
  },
};
