import { accountInArn } from "../../arn";
import type { HeldStatement } from "../../iam/held-policies";
import type { Rule } from "../../rule";
import { isUnknown } from "../../values";
import { eachGrant } from "./grants";

export const noWildcardActions: Rule = {
  name: "no-wildcard-actions",
  summary: "No statement allows every action, or every action of a service.",
  reason: "Whatever can write logs with s3:* can also delete them, and gains each action that AWS adds later.",
  remedy: "List the actions that are needed.",
  level: "mandatory",
  ...eachGrant((statement, { place }) => {
    const { where, actions = [], notActions } = statement;
    if (notActions) return `${where} allows every action but those in NotAction, which is a wildcard.`;
    const whole = actions.filter((action) => /^(.*:)?\*+$/.test(action));
    return (
      whole.length > 0 &&
      !delegatesKey(statement, place.account) &&
      `${where} allows the wildcard action ${whole.join(", ")}.`
    );
  }),
};

/** A key policy must leave the key to its own account, or nobody can manage it. */
function delegatesKey({ kind, principals }: HeldStatement, account: string | undefined): boolean {
  const isOwnRoot = (one: string) =>
    isUnknown(one) || (/(:root|^\d{12})$/.test(one) && (!account || (accountInArn(one) ?? one) === account));
  return (
    kind === "key" &&
    Object.values(principals ?? {})
      .flat()
      .every(isOwnRoot)
  );
}
