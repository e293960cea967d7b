import { outputsOf } from "../../agents/pod-agent-parts";
import { agentConfigsIn } from "../../agents/pod-agents";
import { whyGivesUp } from "../../agents/retries";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";

export const agentOutlastsOutages: ResourceRule = {
  name: "agent-outlasts-outages",
  summary: "The outputs of a log agent keep trying.",
  reason:
    "Fluent Bit tries once more by default, and its S3 output turns no_limits into five. Then the lines are gone.",
  remedy: "Set Retry_Limit to no_limits, or for the s3 output to a large number. In Fluentd, set retry_forever.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkResource: (configMap) => [...new Set(agentConfigsIn(configMap).flatMap(outputsOf).map(whyGivesUp))],
};
