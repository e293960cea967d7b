// Subscription filters and account policies, which say the same things in different ways.
import { logGroupNameIn } from "./arn";
import type { Graph } from "./graph";
import { holderOf } from "./iam/resource-policies";
import { type Resource, UNKNOWN } from "./resource";
import * as types from "./types";
import { isObject, isUnknown, listOf, parseJson } from "./values";

export const SUBSCRIPTIONS = [...types.SUBSCRIPTION_FILTER, ...types.LOG_ACCOUNT_POLICY];
const DESTINATIONS = [...types.FIREHOSE, ...types.LOG_DESTINATION, ...types.FUNCTION, ...types.KINESIS_STREAM];

export interface Subscription {
  resource: Resource;
  /** The group's name. An account policy has none, since it takes every group but those in `excluded`. */
  groupName?: string;
  group?: Resource;
  /** `undefined` while it is not known. */
  excluded?: string[];
  destinationArn: string;
  destination?: Resource;
  roleArn?: string;
}

/** What a filter or an account policy subscribes. An account policy of another type gives `undefined`. */
export function readSubscription(graph: Graph, resource: Resource): Subscription | undefined {
  if (types.SUBSCRIPTION_FILTER.includes(resource.type)) {
    const group = graph.follow(resource, "logGroup", types.LOG_GROUP);
    const destinationArn = graph.arnAt(resource, "destinationArn", DESTINATIONS) ?? UNKNOWN;
    return {
      resource,
      group,
      groupName: group ? graph.nameOf(group) : logGroupNameIn(String(resource.inputs.logGroup)),
      destinationArn,
      destination: graph.find(DESTINATIONS, holderOf(destinationArn)),
      roleArn: graph.arnAt(resource, "roleArn", types.ROLE),
    };
  }
  const { policyType, policyDocument, selectionCriteria = "" } = resource.inputs;
  if (policyType !== "SUBSCRIPTION_FILTER_POLICY") return undefined;
  const document = parseJson(policyDocument);
  const { DestinationArn, RoleArn } = isObject(document)
    ? document
    : {
        DestinationArn: graph.arnAt(resource, "policyDocument", DESTINATIONS),
        RoleArn: graph.arnAt(resource, "policyDocument", types.ROLE),
      };
  const listed = parseJson(/\[.*\]/s.exec(selectionCriteria)?.[0] ?? "[]");
  return {
    resource,
    excluded: isUnknown(selectionCriteria) || !listed ? undefined : listOf(listed),
    destinationArn: DestinationArn ?? UNKNOWN,
    destination: graph.find(DESTINATIONS, DestinationArn),
    roleArn: RoleArn,
  };
}

export function subscriptionsIn(graph: Graph): Subscription[] {
  return graph.once(subscriptionsIn, () =>
    graph.all(SUBSCRIPTIONS).flatMap((one) => readSubscription(graph, one) ?? []),
  );
}

/** Where a Logs destination sends what it receives. */
export function targetOfDestination(graph: Graph, destination: Resource): Resource | undefined {
  return graph.follow(destination, "targetArn", [...types.FIREHOSE, ...types.KINESIS_STREAM]);
}

/** Whether a subscription or a Logs destination of the stack sends to this resource. */
export function isSubscribed(graph: Graph, resource: Resource): boolean {
  const receivers = graph.once(isSubscribed, () => {
    const direct = subscriptionsIn(graph).map(({ destination }) => destination);
    return new Set([...direct, ...graph.all(types.LOG_DESTINATION).map((one) => targetOfDestination(graph, one))]);
  });
  return receivers.has(resource);
}
