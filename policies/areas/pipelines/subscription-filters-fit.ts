import { append, type Graph } from "../../graph";
import type { Resource } from "../../resource";
import type { StackRule } from "../../rule";
import { readSubscription, type Subscription, subscriptionsIn } from "../../subscriptions";
import { SUBSCRIPTION_FILTER } from "../../types";
import { knownText } from "../../values";

export const subscriptionFiltersFit: StackRule = {
  name: "subscription-filters-fit",
  summary: "A log group has no more subscription filters than CloudWatch allows.",
  reason:
    "The filter past the limit fails the deployment. Filters that other stacks own count too, and cannot be seen.",
  remedy: "Fan out from one stream, or use an account policy.",
  level: "mandatory",
  types: SUBSCRIPTION_FILTER,
  checkInStack(filter, { graph, settings }) {
    const byGroup = graph.once(subscriptionFiltersFit, () => {
      const index = new Map<string | undefined, Resource[]>();
      for (const one of subscriptionsIn(graph)) append(index, groupKey(graph, one), one.resource);
      index.delete(undefined);
      return index;
    });
    const subscription = readSubscription(graph, filter)!;
    const filters = byGroup.get(groupKey(graph, subscription)) ?? [];
    const limit = settings.thresholds.maxSubscriptionFilters;
    const group = knownText(subscription.groupName) ?? subscription.group?.name;
    const isPastLimit = filters.length > limit && !filters.slice(0, limit).includes(filter);
    return (
      isPastLimit && `The log group ${group} has ${filters.length} subscription filters, and the limit is ${limit}.`
    );
  },
};

function groupKey(graph: Graph, { resource, group, groupName }: Subscription): string | undefined {
  const { account, credentials, region } = graph.placeOf(resource);
  return group?.urn ?? (knownText(groupName) && `${account ?? credentials} ${region} ${groupName}`);
}
