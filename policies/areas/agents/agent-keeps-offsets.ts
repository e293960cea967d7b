import { tailsOf } from "../../agents/pod-agent-parts";
import { isDaemonSet, podAgentsOf } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import { mountOf } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { holdsUnknown } from "../../values";

export const agentKeepsOffsets: StackRule = {
  name: "agent-keeps-offsets",
  summary: "A log agent keeps its place in each file across a restart.",
  reason: "Otherwise each restart skips what was written meanwhile, or sends every file again.",
  remedy: "Give each tail input a DB, or in Fluentd a pos_file, on a volume. For a DaemonSet that is a hostPath.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkInStack: (configMap, { graph }) =>
    podAgentsOf(graph, configMap).flatMap((agent) => {
      const { pods, container } = agent;
      return tailsOf(agent).map(({ paths: [path], positions }) => {
        if (!positions) return `The input for ${path} stores no offsets.`;
        if (!container || holdsUnknown([positions, container.volumeMounts])) return undefined;
        const { mount, volume } = mountOf(pods, container, positions) ?? {};
        if (!mount) return `The offsets in ${positions} are on no volume, so they go with the container.`;
        if (mount.readOnly === true) return `The offsets in ${positions} are on a read-only mount.`;
        return (
          isDaemonSet(pods) && !!volume?.emptyDir && `The offsets in ${positions} go with the pod at each rollout.`
        );
      });
    }),
};
