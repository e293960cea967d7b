import type { ResourceRule } from "../../rule";
import { LOG_GROUP } from "../../types";

const OFFERED = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653,
];

export const retentionIsOffered: ResourceRule = {
  name: "retention-is-offered",
  summary: "A log group's retention is one that CloudWatch offers.",
  reason: "Any other number of days fails the deployment.",
  remedy: `Use one of ${OFFERED.join(", ")}.`,
  level: "mandatory",
  types: LOG_GROUP,
  checkResource: ({ inputs: { retentionInDays: days } }) =>
    typeof days === "number" &&
    days !== 0 &&
    !OFFERED.includes(days) &&
    `CloudWatch does not offer a retention of ${days} days.`,
};
