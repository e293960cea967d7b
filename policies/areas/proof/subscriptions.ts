import { accountInArn, splitArn } from "../../arn";
import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { targetOf } from "../../iam/resource-policies";
import { type Place, placeInArn } from "../../places";
import { type Resource, UNKNOWN } from "../../resource";
import { isSubscribed, readSubscription, type Subscription, SUBSCRIPTIONS } from "../../subscriptions";
import { FIREHOSE, KINESIS_STREAM, LOG_DESTINATION, ROLE } from "../../types";
import { isUnknown } from "../../values";

/** Log group → [Logs destination →] Firehose → bucket → key, or → function, or → Kinesis stream. */
export const subscription: flows.FlowFinder = {
  kind: "subscription",
  types: SUBSCRIPTIONS,
  find(resource, graph) {
    const read = readSubscription(graph, resource);
    if (!read) return [];
    const { group, groupName } = read;
    const { account, region = "the region" } = graph.placeOf(resource);
    const shownName = group && isUnknown(groupName) ? group.name : groupName;
    const name = shownName ? `log group ${shownName}` : `every log group in ${region}`;
    return [{ from: { name, account, urn: group?.urn }, ...deliveryOf(graph, read) }];
  },
};

/** A destination whose senders are in other stacks. */
export const logDestination: flows.FlowFinder = {
  kind: "log-destination",
  types: LOG_DESTINATION,
  find(destination, graph) {
    if (isSubscribed(graph, destination)) return [];
    const { policies } = targetOf(graph, graph.arnOf(destination), "logs:PutSubscriptionFilter");
    const allowed = policies.flatMap(({ statements }) => statements.filter(({ effect }) => effect === "Allow"));
    const named = allowed.flatMap(({ principals }) => principals?.AWS ?? []).map((one) => accountInArn(one) ?? one);
    const senders = [...new Set(named.filter((account) => /^\d{12}$/.test(account)))];
    const { to, hops } = destinationDelivers(graph, destination, senders);
    const from = flows.resourceEnd(graph, destination, "Logs destination");
    const reason =
      `No account may logs:PutSubscriptionFilter on the destination "${destination.name}". Add a LogDestinationPolicy with ` +
      JSON.stringify({
        Effect: "Allow",
        Principal: { AWS: "the sender's account id" },
        Action: "logs:PutSubscriptionFilter",
        Resource: graph.arnOf(destination),
      });
    const isOpen = policies.some(({ unseen }) => unseen) ? "unknown" : allowed.length > 0 ? "delivers" : "blocked";
    const admitted = flows.step(
      "its senders",
      from.name,
      isOpen,
      policies.find(({ unseen }) => unseen)?.unseen ?? reason,
    );
    return [{ from, to, hops: [admitted, ...hops] }];
  },
};

/** A stream that no subscription of the stack feeds. */
export const firehoseToBucket: flows.FlowFinder = {
  kind: "firehose-to-bucket",
  types: FIREHOSE,
  find(stream, graph) {
    if (isSubscribed(graph, stream)) return [];
    return [{ from: flows.resourceEnd(graph, stream, "Firehose stream"), ...flows.firehoseDelivers(graph, stream) }];
  },
};

function deliveryOf(graph: Graph, read: Subscription): flows.Onward {
  const { resource, destinationArn, roleArn, groupName = UNKNOWN } = read;
  const service = splitArn(destinationArn)?.service;
  if (service === "logs") return throughDestination(graph, read);
  if (service === "lambda") {
    const sourceArn = graph.arnNear(resource, "logs", `log-group:${groupName}:*`);
    const context = flows.sourceContext(graph, resource, sourceArn);
    const request = {
      principal: logsPrincipal(graph.placeOf(resource)),
      action: "lambda:InvokeFunction",
      resource: destinationArn,
      context,
    };
    return { to: flows.functionEnd(graph, destinationArn), hops: [flows.access(graph, request)] };
  }
  if (service !== "firehose" && service !== "kinesis") return flows.beyondSight("destination", destinationArn);
  const onward = putRecords(graph, roleArn ?? UNKNOWN, destinationArn);
  if (roleArn) return { ...onward, hops: [...logsAssumes(graph, resource, roleArn), ...onward.hops] };
  const reason = `CloudWatch Logs has no role with which to ${service}:PutRecord on ${destinationArn}. Give "${resource.name}" one that trusts logs.amazonaws.com.`;
  return { ...onward, hops: [flows.step("logs.amazonaws.com", destinationArn, "blocked", reason)] };
}

function throughDestination(
  graph: Graph,
  { resource, destinationArn, destination, roleArn, groupName = UNKNOWN }: Subscription,
): flows.Onward {
  const { partition = UNKNOWN, account = UNKNOWN, region } = graph.placeOf(resource);
  const deployer = `arn:${partition}:iam::${account}:role/${UNKNOWN}`;
  const hops = [
    flows.access(graph, {
      principal: deployer,
      isDeployer: true,
      action: "logs:PutSubscriptionFilter",
      resource: destinationArn,
    }),
  ];
  const there = placeInArn(destinationArn).region;
  if (region && there && region !== there) {
    const reason = `The destination ${destinationArn} is not in the log group's region. Create it in ${region}; its stream may stay where it is.`;
    hops.push(flows.step(resource.name, destinationArn, "blocked", reason));
  }
  // With a destination that admits a whole organization, CloudWatch Logs uses this role to check the sender's membership.
  if (roleArn) {
    const group = graph.arnNear(resource, "logs", `log-group:${groupName}:*`);
    hops.push(
      ...logsAssumes(graph, resource, roleArn),
      flows.access(graph, { principal: roleArn, action: "logs:PutLogEvents", resource: group }),
    );
  }
  const onward = destination
    ? destinationDelivers(graph, destination, [account])
    : flows.beyondSight("Logs destination", destinationArn);
  return { to: onward.to, hops: [...hops, ...onward.hops] };
}

/** The role is assumed for each sender, and for the destination's own account when AWS tests the destination. */
function destinationDelivers(graph: Graph, destination: Resource, senders: string[]): flows.Onward {
  const role = graph.arnAt(destination, "roleArn", ROLE) ?? UNKNOWN;
  const onward = putRecords(
    graph,
    role,
    graph.arnAt(destination, "targetArn", [...FIREHOSE, ...KINESIS_STREAM]) ?? UNKNOWN,
  );
  const accounts = [...new Set([graph.placeOf(destination).account ?? UNKNOWN, ...senders])];
  return {
    ...onward,
    hops: [...accounts.flatMap((account) => logsAssumes(graph, destination, role, account)), ...onward.hops],
  };
}

function putRecords(graph: Graph, role: string, stream: string): flows.Onward {
  const service = splitArn(stream)?.service;
  if (service === "firehose") return flows.putToFirehose(graph, { role, stream, action: "firehose:PutRecord" });
  if (service !== "kinesis") return flows.beyondSight("stream", stream);
  const resource = graph.find(KINESIS_STREAM, stream);
  const to = resource
    ? flows.resourceEnd(graph, resource, "Kinesis stream")
    : flows.beyondSight("Kinesis stream", stream).to;
  const use = { role, stream, actions: ["kinesis:PutRecord"], keyAction: "kms:GenerateDataKey" };
  return { to, hops: flows.useKinesis(graph, use) };
}

function logsPrincipal({ region }: Place): string {
  return region ? `logs.${region}.amazonaws.com` : "logs.amazonaws.com";
}

/** AWS documents only the account and the region of the source ARN that it presents, so the rest is unknown. */
function logsAssumes(graph: Graph, source: Resource, role: string, sender?: string): flows.Hop[] {
  const place = graph.placeOf(source);
  const { partition = UNKNOWN, region = UNKNOWN } = place;
  const account = sender ?? place.account ?? UNKNOWN;
  const context = {
    "aws:SourceAccount": account,
    "aws:SourceArn": `arn:${partition}:logs:${region}:${account}:${UNKNOWN}`,
  };
  return flows.serviceAssumesRole(graph, { service: logsPrincipal(place), role, context });
}
