import { keysCanCollide } from "../../agents/fluentd-outputs";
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
    hostOutputs(holder).map(
      ({ section }) => keysCanCollide(section) && "Nothing in the S3 output's keys differs from host to host.",
    ),
};
