import type { Area } from "../../rule";
import { exportStaysInRegion } from "./export-stays-in-region";
import { logClassCanBeSubscribed } from "./log-class-can-be-subscribed";
import { noDoubleGzip } from "./no-double-gzip";
import { noSelfIngestion } from "./no-self-ingestion";
import { queueHasDeadLetters } from "./queue-has-dead-letters";
import { runtimeIsSupported } from "./runtime-is-supported";
import { sharedBucketHasOwnKey } from "./shared-bucket-has-own-key";
import { subscriptionFiltersFit } from "./subscription-filters-fit";
import { visibilityCoversTimeout } from "./visibility-covers-timeout";

export const pipelines: Area = {
  title: "Pipelines",
  rules: [
    noSelfIngestion,
    noDoubleGzip,
    subscriptionFiltersFit,
    logClassCanBeSubscribed,
    exportStaysInRegion,
    sharedBucketHasOwnKey,
    queueHasDeadLetters,
    visibilityCoversTimeout,
    runtimeIsSupported,
  ],
  finders: [],
};
