import type { StackRule } from "../../rule";
import { EVENT_SOURCE_MAPPING, FUNCTION, QUEUE } from "../../types";

/** AWS's defaults. */
const [VISIBILITY_SECONDS, TIMEOUT_SECONDS] = [30, 3];

export const visibilityCoversTimeout: StackRule = {
  name: "visibility-covers-timeout",
  summary: "A queue hides a message for at least as long as its consumer may run.",
  reason:
    "Lambda refuses the mapping otherwise. If the timeout is raised later, messages come back while they are in work.",
  remedy: "Raise visibilityTimeoutSeconds. AWS advises six times the function's timeout.",
  level: "mandatory",
  types: EVENT_SOURCE_MAPPING,
  checkInStack(mapping, { graph, settings }) {
    const queue = graph.follow(mapping, "eventSourceArn", QUEUE);
    const consumer = graph.follow(mapping, "functionName", FUNCTION);
    if (!queue || !consumer) return [];
    const visibility = queue.inputs.visibilityTimeoutSeconds ?? VISIBILITY_SECONDS;
    const timeout = consumer.inputs.timeout ?? TIMEOUT_SECONDS;
    if (typeof visibility !== "number" || typeof timeout !== "number") return [];
    const needed = timeout * settings.thresholds.visibilityTimeoutFactor;
    return (
      visibility < needed &&
      `The visibility timeout of "${queue.name}" is ${visibility} s, but "${consumer.name}", with a timeout of ${timeout} s, needs ${needed} s.`
    );
  },
};
