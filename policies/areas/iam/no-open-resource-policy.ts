import { POLICY_HOLDERS, statementsHeldBy } from "../../iam/held-policies";
import { admitsAnyone } from "../../iam/openness";
import type { ResourceRule } from "../../rule";

export const noOpenResourcePolicy: ResourceRule = {
  name: "no-open-resource-policy",
  summary: "No key, queue, topic, secret or Logs destination admits every account.",
  reason: "Strangers can then read what passes through, or feed the pipeline at the owner's expense.",
  remedy: "Name the principals, or add a condition on the caller's account, organization or source ARN.",
  level: "mandatory",
  types: POLICY_HOLDERS,
  checkResource: (resource) =>
    statementsHeldBy(resource, "Allow")
      .filter(
        (statement) => ["key", "queue", "topic", "secret", "logs"].includes(statement.kind) && admitsAnyone(statement),
      )
      .map(({ where }) => `${where} admits every AWS account.`),
};
