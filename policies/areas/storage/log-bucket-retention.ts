import { lifecycleOf, VERSIONING } from "../../buckets";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";
import { objectsIn, valueAt } from "../../values";
import { describePrefix, logsIn } from "./log-buckets";

export const logBucketRetention: StackRule = {
  name: "log-bucket-retention",
  summary: "A bucket that receives logs expires them.",
  reason: "Logs with no end date cost more each month, and may outlast what a privacy policy allows.",
  remedy:
    "Add a lifecycle rule that expires them (lifecycle.expireDays in a LogBucket), or exempt the bucket if they must stay.",
  level: "advisory",
  types: BUCKET,
  checkInStack(bucket, context) {
    const { graph } = context;
    const logs = logsIn(bucket, context);
    const kept = logs.filter(({ expiries }) => expiries.length === 0).map(({ prefix }) => describePrefix(prefix));
    if (kept.length > 0) return `The bucket has no retention: nothing expires ${kept.join(" or ")}.`;

    const isVersioned =
      objectsIn(bucket.inputs.versioning ?? bucket.inputs.versionings).some(({ enabled }) => enabled === true) ||
      graph
        .linkedTo(bucket, VERSIONING)
        .certain.some(({ inputs }) => valueAt(inputs, "versioningConfiguration.status") === "Enabled");
    const expiresVersions = lifecycleOf(graph, bucket).rules.some(
      (rule) => rule.isEnabled && rule.noncurrentExpirationDays,
    );
    return (
      logs.length > 0 &&
      isVersioned &&
      !expiresVersions &&
      "The bucket is versioned and nothing expires old versions, so an expiry only hides the logs."
    );
  },
};
