import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { allow, grant, policyDocument, type RoleHandle, trustService, useRole } from "../../shared/iam";
import { fitName, shortHash } from "../../shared/names";
import { placementOf } from "../../shared/placement";
import type { Delivery, DeliveryRequest } from "./delivery";

export interface Subscriptions {
  role: RoleHandle;
  filters: aws.cloudwatch.LogSubscriptionFilter[];
  accountPolicy?: aws.cloudwatch.LogAccountPolicy;
  destinations: aws.cloudwatch.LogDestination[];
}

/** The role that CloudWatch Logs sends with. A destination is tested as its own account, so that is always trusted. */
function createSendingRole(name: string, { senders, role, tags }: DeliveryRequest, parent: pulumi.Resource) {
  const sources = pulumi
    .all([placementOf(parent), pulumi.output(senders?.accountIds ?? [])])
    .apply(([here, others]) => {
      const arnOf = (region: string, account: string) => `arn:${here.partition}:logs:${region}:${account}:*`;
      const accounts = [here.accountId, ...others];
      const remote = (senders?.regions ?? [here.region]).flatMap((region) => accounts.map((id) => arnOf(region, id)));
      return [...new Set([arnOf(here.region, here.accountId), ...remote])];
    });
  const trust = trustService("logs.amazonaws.com", { StringLike: { "aws:SourceArn": sources } });
  const boundary = { permissionsBoundaryArn: role?.permissionsBoundaryArn };
  return useRole(`${name}-subscription`, { trust: [trust], role: boundary, tags }, parent);
}

/** Everything that sends to the stream: filters on named groups, the account's policy, and other accounts. */
export function subscribe(name: string, request: DeliveryRequest, delivery: Delivery, parent: pulumi.Resource) {
  const { logGroups = [], filterPattern = "", senders, tags } = request;
  const role = createSendingRole(name, request, parent);
  const destinationArn = delivery.stream.arn;
  // A denied subscription is suspended and loses events, so each format's stream has a policy of its own.
  const send = allow(["firehose:PutRecord", "firehose:PutRecordBatch"], destinationArn);
  const policy = grant(`${name}-${request.format}-subscription`, role, [send], parent);
  const options = { parent, dependsOn: [policy, ...delivery.ready] };

  const filters = logGroups.map((logGroup, index) => {
    // Named after its group, so that editing the list leaves the other filters alone.
    const key = typeof logGroup === "string" ? shortHash(logGroup) : index;
    const filter = { logGroup, filterPattern, destinationArn, roleArn: role.arn };
    // A new stream replaces the filter. The provider would delete the old one first, and miss what is written between.
    const overlapping = { ...options, deleteBeforeReplace: false };
    return new aws.cloudwatch.LogSubscriptionFilter(`${name}-${key}`, filter, overlapping);
  });

  const fixedName = fitName(`logflume-${pulumi.getStack()}-${name}`.replace(/[^\w.-]/g, "-"), 256);
  const subscriptions: Subscriptions = { role, filters, destinations: [] };
  if (request.allLogGroups) {
    // Sending the delivery path's own logs down it would loop, and bill for every round.
    const own = [delivery.logGroup, delivery.transform?.logGroup].flatMap((group) => (group ? [group.name] : []));
    const excluded = pulumi.jsonStringify([...own, ...(request.excludeLogGroups ?? [])]);
    const document = { DestinationArn: destinationArn, RoleArn: role.arn, FilterPattern: filterPattern };
    subscriptions.accountPolicy = new aws.cloudwatch.LogAccountPolicy(
      name,
      {
        policyName: fixedName,
        policyType: "SUBSCRIPTION_FILTER_POLICY",
        policyDocument: pulumi.jsonStringify(document),
        selectionCriteria: pulumi.interpolate`LogGroupName NOT IN ${excluded}`,
      },
      // An account holds one such policy, and a change of the exclusions replaces it.
      { ...options, deleteBeforeReplace: true },
    );
  }

  if (!senders) return subscriptions;
  subscriptions.destinations = (senders.regions ?? [undefined]).map((region) => {
    const label = region ? `${name}-${region}` : name;
    // A fixed name, so that senders can write its ARN down.
    const target = { name: fixedName, region, roleArn: role.arn, targetArn: destinationArn, tags };
    // The stream's own region can be listed or left out. Were those two resources, deleting the old would delete both.
    const otherLabel = placementOf(parent).region.apply((own) => {
      if (!region) return `${name}-${own}`;
      return region === own ? name : label;
    });
    const aliases = [{ name: otherLabel }];
    const destination = new aws.cloudwatch.LogDestination(label, target, { ...options, aliases });
    const statement = {
      ...allow("logs:PutSubscriptionFilter", destination.arn),
      Principal: { AWS: senders.accountIds },
    };
    const access = { destinationName: destination.name, region, accessPolicy: policyDocument([statement]) };
    new aws.cloudwatch.LogDestinationPolicy(label, access, { parent, aliases });
    return destination;
  });
  return subscriptions;
}
