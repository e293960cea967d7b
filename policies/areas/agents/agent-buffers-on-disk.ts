import { buffersOnDisk } from "../../agents/fluent-bit-config";
import { outputsOf } from "../../agents/pod-agent-parts";
import { agentConfigsIn } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";

export const agentBuffersOnDisk: ResourceRule = {
  name: "agent-buffers-on-disk",
  summary: "A log agent buffers on disk, within a limit.",
  reason: "A buffer in memory goes with a restart during an outage, and one with no limit fills the node's disk.",
  remedy:
    "Set storage.path in the service, storage.type filesystem on each input and storage.total_limit_size on each output. In Fluentd, use a file buffer.",
  level: "advisory",
  types: CONFIG_MAP,
  checkResource: (configMap) =>
    agentConfigsIn(configMap).flatMap((config) => {
      const { fluentBit } = config;
      const readers = fluentBit?.inputs.filter(({ name }) => name === "tail" || name === "systemd") ?? [];
      const inMemory = readers.filter(
        (input) => fluentBit?.unseenIncludes.length === 0 && !buffersOnDisk(fluentBit, input),
      );
      const isOnDisk = readers.some((input) => fluentBit && buffersOnDisk(fluentBit, input));
      return [
        ...inMemory.map(({ name }) => `A ${name} input buffers only in memory.`),
        ...outputsOf(config).map(({ plugin, fluentBit: output, fluentd }) => {
          if (fluentd) return !fluentd.buffersOnDisk && `The ${plugin} output buffers only in memory.`;
          return (
            isOnDisk && !output?.get("storage.total_limit_size") && `The buffer of the ${plugin} output has no limit.`
          );
        }),
      ];
    }),
};
