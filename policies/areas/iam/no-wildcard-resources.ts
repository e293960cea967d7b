import { actionsMatching } from "../../iam/actions";
import { restricts } from "../../iam/openness";
import type { Rule } from "../../rule";
import { eachGrant } from "./grants";

const EVERYTHING = /^(\*|arn:([^:]*:){4}\*(\/\*)?)$/;

/** AWS lists resource types for these, yet the calls that matter here are only allowed on `*`. */
const NEED_EVERYTHING =
  /^(ec2:(Describe.*|.*NetworkInterface|(Un)?assignPrivateIpAddresses)|logs:DescribeLogGroups|cloudwatch:(PutMetricData|GetMetric.*|ListMetrics))$/i;

export const noWildcardResources: Rule = {
  name: "no-wildcard-resources",
  summary: "An action that can be limited to particular resources is not allowed on all of them.",
  reason: "One pipeline's role can then read or overwrite every other's logs.",
  remedy: "Name the resources.",
  level: "advisory",
  // In a resource's own policy, * means that resource.
  ...eachGrant(({ where, kind, actions = [], resources = [], notResources, conditions }) => {
    if ((kind !== "inline" && kind !== "managed") || (!notResources && !resources.some((one) => EVERYTHING.test(one))))
      return [];
    if (
      conditions.some(
        (condition) => /resource|viaservice|encryptioncontext|passedto/i.test(condition.key) && restricts(condition),
      )
    )
      return [];
    const canBeScoped = (action: string) =>
      action === "*" || (!NEED_EVERYTHING.test(action) && actionsMatching(action).some(({ isScopable }) => isScopable));
    const scopable = actions.filter(canBeScoped);
    return scopable.length > 0 && `${where} allows ${scopable.join(", ")} on a wildcard resource.`;
  }),
};
