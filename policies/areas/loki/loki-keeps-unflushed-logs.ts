import { WORKLOAD } from "../../eks/types";
import { lokiServers, mountOf, runs } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { isUnknown, valueAt } from "../../values";

export const lokiKeepsUnflushedLogs: StackRule = {
  name: "loki-keeps-unflushed-logs",
  summary: "A Loki writer keeps its write-ahead log on a volume, or flushes when it stops.",
  reason: "Lines wait up to two hours for S3, and by default a stopping writer leaves them to its write-ahead log.",
  remedy: "Put the log's folder on a claimed volume, or set ingester.wal.flush_on_shutdown and a long grace period.",
  level: "mandatory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    const server = lokiServers(graph).get(workload);
    if (!server || !runs(server, "ingester") || isUnknown(server.config)) return undefined;
    const { config, pods, container } = server;
    const { enabled, dir, flush_on_shutdown: flushes } = valueAt(config, "ingester.wal") ?? {};
    // With no write-ahead log, Loki always flushes.
    if (flushes || enabled === false) return undefined;
    const folder = dir ?? `${valueAt(config, "common.path_prefix") ?? ""}/wal`;
    const mounted = mountOf(pods, container, folder);
    const isScratch = !mounted || mounted.volume?.emptyDir || mounted.volume?.ephemeral;
    return isScratch && `Its write-ahead log in ${folder} goes with the pod, and it does not flush when it stops.`;
  },
};
