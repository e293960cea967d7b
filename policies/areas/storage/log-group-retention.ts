import type { ResourceRule } from "../../rule";
import { LOG_GROUP } from "../../types";

export const logGroupRetention: ResourceRule = {
  name: "log-group-retention",
  summary: "A log group has a retention.",
  reason: "CloudWatch otherwise keeps events, and bills for them, for ever.",
  remedy: "Set retentionInDays.",
  level: "advisory",
  types: LOG_GROUP,
  // The retention of the delivery class is fixed.
  checkResource: ({ inputs }) =>
    !inputs.retentionInDays &&
    inputs.logGroupClass !== "DELIVERY" &&
    "The log group has no retention, so its events never expire.",
};
