import type { ResourceRule } from "../../rule";
import { TASK_HOLDERS } from "../../tasks";
import { routerOf } from "./firelens";

export const fireLensBuffersOnDisk: ResourceRule = {
  name: "firelens-buffers-on-disk",
  summary: "A FireLens router buffers on disk.",
  reason: "In an outage a buffer in memory fills within minutes, and it is lost if the router restarts.",
  remedy:
    "Use durable delivery. By hand, use AWS for Fluent Bit 3 with storage.path, storage.type filesystem and storage.inherit on in [SERVICE], or give each Fluentd output a file buffer.",
  level: "advisory",
  types: TASK_HOLDERS,
  checkResource(task) {
    const router = routerOf(task);
    if (!router || router.hasUnseenConfig) return undefined;
    const inMemory = router.outputs.some(({ destination, buffersOnDisk }) => destination && !buffersOnDisk);
    return inMemory && `The router ${router.container.name} keeps the lines that wait only in memory.`;
  },
};
