import type { ResourceRule } from "../../rule";
import { QUEUE } from "../../types";

export const queueEncrypted: ResourceRule = {
  name: "queue-encrypted",
  summary: "A queue does not turn encryption off.",
  reason: "Messages name buckets and keys, and dead letters stay for days.",
  remedy: "Remove sqsManagedSseEnabled: false, or give the queue a KMS key.",
  level: "advisory",
  types: QUEUE,
  checkResource: ({ inputs }) =>
    inputs.sqsManagedSseEnabled === false && !inputs.kmsMasterKeyId && "The queue has encryption turned off.",
};
