import type { ResourceRule } from "../../rule";
import { BUCKET_PUBLIC_ACCESS_BLOCK } from "../../types";

const SWITCHES = ["blockPublicAcls", "blockPublicPolicy", "ignorePublicAcls", "restrictPublicBuckets"];

export const publicAccessBlockComplete: ResourceRule = {
  name: "public-access-block-complete",
  summary: "A public access block has all four switches on.",
  reason: "A switch that is left out is off, so the resource removes protection that S3 gives every new bucket.",
  remedy: `Set ${SWITCHES.join(", ")} to true.`,
  level: "mandatory",
  types: BUCKET_PUBLIC_ACCESS_BLOCK,
  checkResource({ inputs }) {
    const off = SWITCHES.filter((name) => !inputs[name]);
    return (
      off.length > 0 && `Public access is not fully blocked: ${off.join(", ")} ${off.length > 1 ? "are" : "is"} off.`
    );
  },
};
