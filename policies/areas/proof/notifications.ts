import { accountInArn, bucketNameIn, splitArn } from "../../arn";
import * as flows from "../../flows";
import { isAwsManagedKey, keyArnOf } from "../../flows/keys";
import type { Graph, Link } from "../../graph";
import type { RequestContext } from "../../iam/context";
import { holderOf, targetOf } from "../../iam/resource-policies";
import { type Resource, UNKNOWN } from "../../resource";
import {
  ALARM,
  BUCKET,
  BUCKET_NOTIFICATION,
  EVENT_SOURCE_MAPPING,
  FUNCTION,
  KEY,
  QUEUE,
  TOPIC,
  TOPIC_SUBSCRIPTION,
} from "../../types";
import { isUnknown, listOf } from "../../values";

const S3 = "s3.amazonaws.com";

const RECEIVERS = [
  { list: "queues", key: "queueArn", types: QUEUE, noun: "queue", action: "sqs:SendMessage" },
  { list: "topics", key: "topicArn", types: TOPIC, noun: "topic", action: "sns:Publish" },
  {
    list: "lambdaFunctions",
    key: "lambdaFunctionArn",
    types: FUNCTION,
    noun: "function",
    action: "lambda:InvokeFunction",
  },
];

/** Bucket → queue → its key, and likewise to a topic or a function. */
export const bucketNotification: flows.FlowFinder = {
  kind: "bucket-notification",
  purpose: "trigger",
  types: BUCKET_NOTIFICATION,
  find(notification, graph) {
    const bucket = graph.arnAt(notification, "bucket", BUCKET) ?? UNKNOWN;
    const sourceArn = `arn:${graph.placeOf(notification).partition ?? UNKNOWN}:s3:::${bucketNameIn(bucket)}`;
    const context = flows.sourceContext(graph, notification, sourceArn);
    return RECEIVERS.flatMap(({ list, key, types, noun, action }) =>
      listOf(notification.inputs[list]).map((entry, index) => {
        const arn = graph.arnAt(notification, `${list}.${index}.${key}`, types) ?? UNKNOWN;
        const receiver = graph.find(types, arn);
        const hops = [flows.access(graph, { principal: S3, action, resource: arn, context })];
        if (receiver) hops.push(...keyHops(graph, receiver, S3, ["kms:GenerateDataKey", "kms:Decrypt"], context));
        const to = receiver ? flows.resourceEnd(graph, receiver, noun) : flows.beyondSight(noun, arn).to;
        return { from: flows.bucketEnd(graph, { bucket, prefix: entry.filterPrefix }), to, hops };
      }),
    );
  },
};

/** The second step of a fan-out from a bucket to several queues. */
export const topicToQueue: flows.FlowFinder = {
  kind: "topic-to-queue",
  purpose: "trigger",
  types: TOPIC_SUBSCRIPTION,
  find(subscription, graph) {
    const queue = graph.follow(subscription, "endpoint", QUEUE);
    if (subscription.inputs.protocol !== "sqs" || !queue) return [];
    const arn = graph.arnAt(subscription, "topic", TOPIC) ?? UNKNOWN;
    const principal = "sns.amazonaws.com";
    const context = {
      "aws:SourceArn": arn,
      "aws:SourceAccount": accountInArn(arn) ?? UNKNOWN,
      "aws:SourceOwner": UNKNOWN,
    };
    const hops = [
      flows.access(graph, { principal, action: "sqs:SendMessage", resource: graph.arnOf(queue), context }),
      ...keyHops(graph, queue, principal, ["kms:GenerateDataKey", "kms:Decrypt"], context),
    ];
    const topic = graph.find(TOPIC, arn);
    const from = topic ? flows.resourceEnd(graph, topic, "topic") : flows.beyondSight("topic", arn).to;
    return [{ from, to: flows.resourceEnd(graph, queue, "queue"), hops }];
  },
};

export const queueToFunction: flows.FlowFinder = {
  kind: "queue-to-function",
  purpose: "trigger",
  types: EVENT_SOURCE_MAPPING,
  find(mapping, graph) {
    const arn = graph.arnAt(mapping, "eventSourceArn", QUEUE) ?? "";
    const consumer = graph.find(FUNCTION, holderOf(graph.arnAt(mapping, "functionName", FUNCTION) ?? ""));
    if (splitArn(arn)?.service !== "sqs" || !consumer) return [];
    const queue = graph.find(QUEUE, arn);
    // Lambda polls from its own network, with the function's role.
    const { role } = flows.functionCaller(graph, consumer);
    const actions = ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"];
    const hops = [
      ...flows.functionRuns(graph, consumer),
      ...actions.map((action) => flows.access(graph, { principal: role, action, resource: arn })),
      ...(queue ? keyHops(graph, queue, role, ["kms:Decrypt"]) : []),
    ];
    if (mapping.inputs.enabled === false) {
      hops.push(flows.step(arn, consumer.name, "unknown", "The mapping is disabled, so it passes on no message."));
    }
    const from = queue ? flows.resourceEnd(graph, queue, "queue") : flows.beyondSight("queue", arn).to;
    return [{ from, to: flows.resourceEnd(graph, consumer, "function"), hops }];
  },
};

const ALARM_ACTIONS: Link = { from: ALARM, path: "alarmActions", to: TOPIC };

/** A failing pipeline is only noticed if its alarms can publish. */
export const alarmsToTopic: flows.FlowFinder = {
  kind: "alarms-to-topic",
  purpose: "diagnostics",
  types: TOPIC,
  find(topic, graph) {
    const [principal, action, resource] = ["cloudwatch.amazonaws.com", "sns:Publish", graph.arnOf(topic)];
    // A topic with no policy gets one that admits the services of its own account.
    const hasPolicy = targetOf(graph, resource, action).policies.length > 0;
    const hops = graph.linkedTo(topic, ALARM_ACTIONS).certain.flatMap((alarm) => {
      const source = flows.sourceContext(
        graph,
        alarm,
        graph.arnNear(alarm, "cloudwatch", `alarm:${graph.nameOf(alarm)}`),
      );
      const context = { ...source, "aws:SourceOwner": source["aws:SourceAccount"] };
      const publishes = hasPolicy
        ? flows.access(graph, { principal, action, resource, context })
        : flows.step(principal, resource, "delivers");
      return [publishes, ...keyHops(graph, topic, principal, ["kms:GenerateDataKey", "kms:Decrypt"], context)];
    });
    const to = flows.resourceEnd(graph, topic, "topic");
    return hops.length > 0 ? [{ from: { name: "alarms" }, to, hops }] : [];
  },
};

function keyHops(graph: Graph, receiver: Resource, principal: string, actions: string[], source?: RequestContext) {
  const key = graph.arnAt(receiver, "kmsMasterKeyId", KEY);
  if (!key) return [];
  if (isAwsManagedKey(key)) {
    const reason =
      `${principal} may not kms:GenerateDataKey on ${key}, the key of "${receiver.name}". ` +
      "Its policy takes no statement, so use a customer managed key, or for a queue sqsManagedSseEnabled.";
    return [flows.step(principal, key, splitArn(principal) || isUnknown(principal) ? "delivers" : "blocked", reason)];
  }
  const { region = UNKNOWN } = graph.placeOf(receiver);
  const service = QUEUE.includes(receiver.type) ? "sqs" : "sns";
  const context = {
    ...source,
    "kms:ViaService": `${service}.${region}.amazonaws.com`,
    [`kms:EncryptionContext:aws:${service}:arn`]: UNKNOWN,
  };
  const resource = keyArnOf(graph, key, receiver);
  return actions.map((action) => flows.access(graph, { principal, action, resource, context }));
}
