import { SETTINGS_PATH } from "../../flows";
import type { Graph } from "../../graph";
import type { Resource } from "../../resource";
import { BUCKET, FUNCTION } from "../../types";
import { valueAt } from "../../values";
import { pgBadgerSettings } from "./function-flows";
import { readTransfer } from "./transfer";
import { TRANSFER_TASK } from "./types";

/**
 * The prefixes where logs come to rest, for a bucket in which that is not where they are written. pgBadger moves each
 * chunk once it is counted, and a task that removes deleted files leaves nothing behind.
 */
export function restingPrefixes(graph: Graph, bucket: Resource): string[] | undefined {
  const byBucket = graph.once(restingPrefixes, () => {
    const index = new Map<Resource | undefined, string[]>();
    for (const deployed of graph.all(FUNCTION).filter(({ inputs }) => inputs.fileSystemConfig)) {
      const settings = pgBadgerSettings(deployed);
      // In a preview the settings are unknown, and only the bucket that they depend on can be seen.
      if (!settings) index.set(graph.follow(deployed, SETTINGS_PATH, BUCKET), []);
      else index.set(graph.find(BUCKET, settings.to.bucket.name), [String(settings.processedPrefix)]);
    }
    for (const task of graph.all(TRANSFER_TASK)) {
      if (valueAt(task.inputs, "options.preserveDeletedFiles") !== "REMOVE") continue;
      index.set(graph.find(BUCKET, readTransfer(graph, task)?.bucket), []);
    }
    return index;
  });
  return byBucket.get(bucket);
}
