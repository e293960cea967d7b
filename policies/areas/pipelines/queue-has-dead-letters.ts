import type { Graph, Link } from "../../graph";
import type { Resource } from "../../resource";
import type { StackRule } from "../../rule";
import * as types from "../../types";
import { isUnknown, parseJson, valueAt } from "../../values";

const REDRIVES: Link = { from: types.QUEUE_REDRIVE_POLICY, path: "queueUrl", to: types.QUEUE };

/** The inputs that name a queue as the place for what failed. */
const SINKS: [types: string[], path: string][] = [
  [[...types.QUEUE, ...types.QUEUE_REDRIVE_POLICY, ...types.TOPIC_SUBSCRIPTION], "redrivePolicy"],
  [types.FUNCTION, "deadLetterConfig.targetArn"],
  [types.EVENT_INVOKE_CONFIG, "destinationConfig.onFailure.destination"],
  [types.EVENT_SOURCE_MAPPING, "destinationConfig.onFailure.destinationArn"],
  [types.EVENT_TARGET, "deadLetterConfig.arn"],
  [types.SCHEDULE, "target.deadLetterConfig.arn"],
];

export const queueHasDeadLetters: StackRule = {
  name: "queue-has-dead-letters",
  summary: "A queue has a dead-letter queue, unless it is one.",
  reason: "A message that keeps failing is otherwise retried until it expires, and then lost without a trace.",
  remedy: "Add a redrivePolicy with a maxReceiveCount of at least 5.",
  level: "advisory",
  types: types.QUEUE,
  checkInStack(queue, { graph }) {
    const { certain, possible } = graph.linkedTo(queue, REDRIVES);
    const hasOne = queue.inputs.redrivePolicy || certain.length + possible.length > 0;
    return (
      !hasOne && !graph.once(SINKS, () => deadLetterQueues(graph)).has(queue) && "The queue has no dead-letter queue."
    );
  },
};

function deadLetterQueues(graph: Graph): Set<Resource | undefined> {
  const named = SINKS.flatMap(([tokens, path]) =>
    graph.all(tokens).flatMap((resource) => {
      const value = valueAt(resource.inputs, path);
      if (isUnknown(value))
        return (resource.propertyDependencies[path.split(".")[0]!] ?? []).map((urn) => graph.get(urn));
      return graph.find(types.QUEUE, parseJson(value)?.deadLetterTargetArn ?? value);
    }),
  );
  return new Set(named);
}
