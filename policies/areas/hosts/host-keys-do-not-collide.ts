import { UNKNOWN } from "../../resource";
import type { ResourceRule } from "../../rule";
import { hostOutputs, SCRIPT_HOLDERS } from "./scripts";

export const hostKeysDoNotCollide: ResourceRule = {
  name: "host-keys-do-not-collide",
  summary: "Hosts that share a Fluentd config write different keys.",
  reason:
    "Fluentd's stock key is a time and a counter. Two hosts pick the same one, and the second replaces the first.",
  remedy: "Put ${chunk_id} in s3_object_key_format.",
  level: "mandatory",
  // One instance's user data is shared with no other host.
  types: SCRIPT_HOLDERS.filter((type) => !/:(Instance|SpotInstanceRequest)$/.test(type)),
  checkResource: (holder) =>
    hostOutputs(holder).map(({ section }) => {
      const key = `${section.get("path")} ${section.get("s3_object_key_format")}`;
      const differs = key.includes(UNKNOWN) || /\$\{chunk_id\}|%\{(uuid_flush|hex_random|hostname)\}/.test(key);
      return section.type === "s3" && !differs && "Nothing in the S3 output's keys differs from host to host.";
    }),
};
