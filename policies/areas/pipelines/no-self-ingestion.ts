import { logGroupNameIn } from "../../arn";
import { S3_DESTINATION, transformParameters } from "../../flows";
import type { Graph } from "../../graph";
import { holderOf } from "../../iam/resource-policies";
import { sameAccount } from "../../places";
import type { Resource } from "../../resource";
import type { StackRule } from "../../rule";
import { readSubscription, SUBSCRIPTIONS, targetOfDestination } from "../../subscriptions";
import { BUCKET, BUCKET_LOGGING, FIREHOSE, FUNCTION, LOG_DESTINATION } from "../../types";
import { isUnknown, knownText, valueAt } from "../../values";

const OWN_ACCESS_LOGS = "The bucket receives its own access logs, which loops.";

export const noSelfIngestion: StackRule = {
  name: "no-self-ingestion",
  summary: "A pipeline does not take in the logs that it writes itself.",
  reason: "Each delivery then causes another, and the loop is billed until someone notices.",
  remedy: "Leave the pipeline's own log groups out of the subscription, and send access logs to another bucket.",
  level: "mandatory",
  types: [...SUBSCRIPTIONS, ...BUCKET_LOGGING, ...BUCKET],
  checkInStack(resource, { graph }) {
    if (BUCKET.includes(resource.type)) {
      const targets = ["logging", "loggings.0"].map((path) => graph.follow(resource, `${path}.targetBucket`, BUCKET));
      return targets.includes(resource) && OWN_ACCESS_LOGS;
    }
    if (BUCKET_LOGGING.includes(resource.type)) {
      const [source, target] = ["bucket", "targetBucket"].map(
        (path) => graph.follow(resource, path, BUCKET) ?? knownText(resource.inputs[path]),
      );
      return source && source === target && OWN_ACCESS_LOGS;
    }
    const { destination, groupName, excluded } = readSubscription(graph, resource) ?? {};
    const here = graph.placeOf(resource);
    return writersOnPath(graph, destination).map((writer) => {
      const [group, there] = [ownLogGroup(graph, writer), graph.placeOf(writer)];
      if (!group || isUnknown(group) || there.region !== here.region || !sameAccount(here, there)) return undefined;
      const isTaken = groupName ? groupName === group : excluded && !excluded.includes(group);
      return (
        isTaken &&
        `It subscribes ${group}, where "${writer.name}" on its own delivery path logs, so it ingests its own logs in a loop.`
      );
    });
  },
};

/** The streams and functions that a subscription's events pass through. */
function writersOnPath(graph: Graph, receiver: Resource | undefined): Resource[] {
  if (!receiver) return [];
  if (LOG_DESTINATION.includes(receiver.type)) return writersOnPath(graph, targetOfDestination(graph, receiver));
  const transforms = transformParameters(receiver, "LambdaArn").flatMap(
    (arn = "") => graph.find(FUNCTION, holderOf(arn)) ?? [],
  );
  return [receiver, ...transforms];
}

function ownLogGroup(graph: Graph, writer: Resource): string | undefined {
  if (FUNCTION.includes(writer.type)) {
    return logGroupNameIn(valueAt(writer.inputs, "loggingConfig.logGroup") || `/aws/lambda/${graph.nameOf(writer)}`);
  }
  const options =
    FIREHOSE.includes(writer.type) && valueAt(writer.inputs, `${S3_DESTINATION}.cloudwatchLoggingOptions`);
  return options?.enabled === true ? options.logGroupName : undefined;
}
