import { whyGivesUp } from "../../agents/retries";
import type { ResourceRule } from "../../rule";
import { TASK_HOLDERS } from "../../tasks";
import { routerOf } from "./firelens";

export const fireLensOutlastsOutages: ResourceRule = {
  name: "firelens-outlasts-outages",
  summary: "The outputs of a FireLens router keep trying.",
  reason: "Fluent Bit tries once more by default, and then discards the lines. An outage of seconds is enough.",
  remedy: "Set Retry_Limit to no_limits, or for the s3 output to a large number. In Fluentd, set retry_forever.",
  level: "mandatory",
  types: TASK_HOLDERS,
  checkResource(task) {
    const outputs = routerOf(task)?.outputs.filter(({ destination }) => destination) ?? [];
    return [...new Set(outputs.map(whyGivesUp))];
  },
};
