import type { Area } from "../../rule";
import { bucketBlocksPublicAccess } from "./bucket-blocks-public-access";
import { bucketEncrypted } from "./bucket-encrypted";
import { bucketNotPublic } from "./bucket-not-public";
import { bucketTlsOnly } from "./bucket-tls-only";
import { lifecycleOrder } from "./lifecycle-order";
import { logBucketRetention } from "./log-bucket-retention";
import { logGroupRetention } from "./log-group-retention";
import { noForceDestroyInProduction } from "./no-force-destroy-in-production";
import { oneConfigurationPerBucket, onePolicyPerBucket } from "./one-owner-per-bucket-setting";
import { publicAccessBlockComplete } from "./public-access-block-complete";
import { queueEncrypted } from "./queue-encrypted";
import { retentionWithinThresholds } from "./retention-within-thresholds";

export const storage: Area = {
  title: "Storage",
  rules: [
    bucketNotPublic,
    publicAccessBlockComplete,
    bucketBlocksPublicAccess,
    bucketTlsOnly,
    bucketEncrypted,
    queueEncrypted,
    logGroupRetention,
    logBucketRetention,
    retentionWithinThresholds,
    lifecycleOrder,
    noForceDestroyInProduction,
    onePolicyPerBucket,
    oneConfigurationPerBucket,
  ],
  finders: [],
};
