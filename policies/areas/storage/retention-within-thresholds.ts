import type { ResourceContext, ResourceRule, StackRule } from "../../rule";
import { BUCKET, LOG_GROUP } from "../../types";
import { describePrefix, logsIn } from "./log-buckets";

function outOfBounds(what: string, days: number, { settings }: ResourceContext): string | undefined {
  const { minRetentionDays: least, maxRetentionDays: most } = settings.thresholds;
  const kept = `The retention of ${what} is ${days === Infinity ? "unlimited" : `${days} days`}`;
  return days < least
    ? `${kept}, below the minimum of ${least}.`
    : days > most
      ? `${kept}, above the maximum of ${most}.`
      : undefined;
}

export const retentionWithinThresholds: ResourceRule & StackRule = {
  name: "retention-within-thresholds",
  summary: "Logs are kept for between minRetentionDays and maxRetentionDays.",
  reason: "An audit needs logs to be there long enough, and a privacy policy needs them gone in time.",
  remedy: "Change the retention, or the thresholds.",
  level: "mandatory",
  types: [...LOG_GROUP, ...BUCKET],
  checkResource({ type, inputs: { retentionInDays: days = 0, logGroupClass } }, context) {
    const isJudged = LOG_GROUP.includes(type) && typeof days === "number" && logGroupClass !== "DELIVERY";
    return isJudged && outOfBounds("the log group", days || Infinity, context);
  },
  checkInStack(resource, context) {
    if (!BUCKET.includes(resource.type)) return [];
    return logsIn(resource, context).map(({ prefix, expiries }) => {
      const days = Math.min(...expiries.map(({ expirationDays }) => expirationDays ?? Infinity));
      const isDated = days === Infinity && expiries.length > 0;
      return !isDated && outOfBounds(describePrefix(prefix), days, context);
    });
  },
};
