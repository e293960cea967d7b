import type { ResourceRule } from "../../rule";
import { TASK_HOLDERS } from "../../tasks";
import { routerOf } from "./firelens";

/** The fewest that AWS advises. */
const ENOUGH = 15;

export const fireLensOutlastsOutages: ResourceRule = {
  name: "firelens-outlasts-outages",
  summary: "The outputs of a FireLens router keep trying.",
  reason: "Fluent Bit tries once more by default, and then discards the lines. An outage of seconds is enough.",
  remedy: "Set Retry_Limit to no_limits, or for the s3 output to a large number. In Fluentd, set retry_forever.",
  level: "mandatory",
  types: TASK_HOLDERS,
  checkResource(task) {
    const outputs = routerOf(task)?.outputs.filter(({ destination, retries }) => destination && retries < ENOUGH) ?? [];
    const count = (retries: number) => (retries === 1 ? "1 retry" : `${retries} retries`);
    return [...new Set(outputs.map(({ plugin, retries }) => `The ${plugin} output gives up after ${count(retries)}.`))];
  },
};
