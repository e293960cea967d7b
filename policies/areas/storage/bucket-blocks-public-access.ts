import { PUBLIC_ACCESS_BLOCKS } from "../../buckets";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";

export const bucketBlocksPublicAccess: StackRule = {
  name: "bucket-blocks-public-access",
  summary: "The stack manages each bucket's public access block.",
  reason:
    "S3 blocks public access to new buckets, but only a setting that the stack owns shows up as drift when it is lifted.",
  remedy: "Add a BucketPublicAccessBlock with all four switches on.",
  level: "advisory",
  types: BUCKET,
  checkInStack(bucket, { graph }) {
    const { certain, possible } = graph.linkedTo(bucket, PUBLIC_ACCESS_BLOCKS);
    return certain.length + possible.length === 0 && "The bucket has no public access block.";
  },
};
