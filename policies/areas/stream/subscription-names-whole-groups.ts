import type { ResourceRule } from "../../rule";
import { LOG_ACCOUNT_POLICY, SUBSCRIPTION_FILTER } from "../../types";
import { knownText } from "../../values";

export const subscriptionNamesWholeGroups: ResourceRule = {
  name: "subscription-names-whole-groups",
  summary: "A subscription names log groups in full, and never by a prefix or a pattern.",
  reason:
    "A filter follows one group, and an account's policy leaves groups out by name only. Neither knows wildcards.",
  remedy: "Name each group. To follow a prefix, use the collector or export tasks.",
  level: "mandatory",
  types: [...SUBSCRIPTION_FILTER, ...LOG_ACCOUNT_POLICY],
  checkResource({ inputs }) {
    const group = knownText(inputs.logGroup)?.replace(/^(arn:.*):\*$/, "$1");
    if (group?.includes("*")) return `No log group is named ${group}.`;
    const criteria = inputs.policyType === "SUBSCRIPTION_FILTER_POLICY" && knownText(inputs.selectionCriteria);
    if (!criteria) return undefined;
    if (!/^\s*LogGroupName\s+NOT\s+IN\s*\[.*\]\s*$/s.test(criteria))
      return "The criteria are not LogGroupName NOT IN [...].";
    return criteria.includes("*") && "A name with * leaves no group out.";
  },
};
