import type { Rule } from "../../rule";
import { eachGrant } from "./grants";

/** KMS has several variants of each, and AWS's guidance is to allow them together. */
const FAMILIES = /^kms:(GenerateDataKey|ReEncrypt)\*$/i;

export const actionsAreNamed: Rule = {
  name: "actions-are-named",
  summary: "Statements name their actions, with no pattern such as s3:Put*.",
  reason: "A pattern takes in more than it seems to: s3:Put* includes PutBucketPolicy and PutLifecycleConfiguration.",
  remedy: "List the actions that are needed.",
  level: "advisory",
  ...eachGrant(({ where, kind, actions = [] }) => {
    const patterns = actions.filter(
      (action) => /[*?]/.test(action) && !/^(.*:)?\*+$/.test(action) && !FAMILIES.test(action),
    );
    return kind !== "key" && patterns.length > 0 && `${where} has a wildcard in the action ${patterns.join(", ")}.`;
  }),
};
