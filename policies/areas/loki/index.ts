import type { Area } from "../../rule";
import { aggregatorToLoki } from "./aggregator-to-loki";
import { lokiBucketKeepsObjects } from "./loki-bucket-keeps-objects";
import { lokiHasOneCompactor } from "./loki-has-one-compactor";
import { lokiIsPrivate } from "./loki-is-private";
import { lokiKeepsUnflushedLogs } from "./loki-keeps-unflushed-logs";
import { lokiReachesQuorum } from "./loki-reaches-quorum";
import { lokiStorageClassExists } from "./loki-storage-class-exists";
import { lokiToBucket } from "./loki-to-bucket";
import { lokiToleratesAFailure } from "./loki-tolerates-a-failure";

export const loki: Area = {
  title: "Loki",
  rules: [
    lokiBucketKeepsObjects,
    lokiHasOneCompactor,
    lokiIsPrivate,
    lokiKeepsUnflushedLogs,
    lokiReachesQuorum,
    lokiStorageClassExists,
    lokiToleratesAFailure,
  ],
  finders: [aggregatorToLoki, lokiToBucket],
};
