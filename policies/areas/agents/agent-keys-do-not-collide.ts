import { keysCanCollide } from "../../agents/fluentd-outputs";
import { outputsOf } from "../../agents/pod-agent-parts";
import { agentConfigsIn } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";

export const agentKeysDoNotCollide: ResourceRule = {
  name: "agent-keys-do-not-collide",
  summary: "Pods that share a Fluentd config write different keys.",
  reason: "The stock key is a time and a counter. Two pods pick the same one, and the second replaces the first.",
  remedy: "Put ${chunk_id} in s3_object_key_format.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkResource: (configMap) =>
    agentConfigsIn(configMap)
      .flatMap(outputsOf)
      .some(({ fluentd }) => fluentd && keysCanCollide(fluentd.section)) &&
    "Nothing in the S3 output's keys differs from pod to pod.",
};
