import type { ResourceRule } from "../../rule";
import { hostOutputs, SCRIPT_HOLDERS } from "./scripts";

export const hostBuffersOnDisk: ResourceRule = {
  name: "host-buffers-on-disk",
  summary: "A host's Fluentd buffers on disk, and sends its buffer at shutdown.",
  reason: "A buffer in memory goes with the process, and one on disk goes with a host that is terminated.",
  remedy: "Give the output a <buffer> of @type file, with flush_at_shutdown true.",
  level: "advisory",
  types: SCRIPT_HOLDERS,
  checkResource: (holder) =>
    hostOutputs(holder).map(({ section, buffersOnDisk }) => {
      if (!buffersOnDisk) return `The ${section.type} output buffers only in memory.`;
      const flushes = (section.child("buffer") ?? section).isOn("flush_at_shutdown");
      return !flushes && `The ${section.type} output leaves its buffer on the host at shutdown.`;
    }),
};
