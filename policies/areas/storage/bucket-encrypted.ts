import { encryptionOf } from "../../buckets";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";

export const bucketEncrypted: StackRule = {
  name: "bucket-encrypted",
  summary: "The stack states how each bucket is encrypted.",
  reason: "S3 falls back on its own keys, but a key that is set by hand later can lock out every writer unseen.",
  remedy: "Add a BucketServerSideEncryptionConfiguration, with AES256 or a KMS key.",
  level: "advisory",
  types: BUCKET,
  checkInStack: (bucket, { graph }) => !encryptionOf(graph, bucket) && "The bucket has no encryption configuration.",
};
