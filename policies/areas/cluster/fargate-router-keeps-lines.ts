import { retriesOf } from "../../agents/fluent-bit-config";
import { isRouterConfig, readRouterConfig, routerFiles } from "../../eks/router";
import type { ResourceRule } from "../../rule";
import { CONFIG_MAP } from "../../types";

export const fargateRouterKeepsLines: ResourceRule = {
  name: "fargate-router-keeps-lines",
  summary: "The Fargate router retries, and discards no line or field by accident.",
  reason:
    "Fluent Bit drops a chunk after one retry, a parser drops other fields, and log_key drops records that lack it.",
  remedy:
    "Set Retry_Limit no_limits, parse before adding metadata or set Reserve_Data, and keep log if log_key names it.",
  level: "advisory",
  types: CONFIG_MAP,
  checkResource(configMap) {
    const files = isRouterConfig(configMap) && routerFiles(configMap);
    if (!files) return undefined;
    const { filters, outputs } = readRouterConfig(files);
    const metadataAt = filters.findIndex(({ name }) => name === "kubernetes");
    const metadata = filters[metadataAt];
    const removesLog =
      metadata?.isOn("merge_log") && metadata.get("keep_log") !== undefined && !metadata.isOn("keep_log");
    const afterMetadata = metadata ? filters.slice(metadataAt) : [];
    return [
      ...outputs.map(
        (output) => retriesOf(output) <= 1 && `The output ${output.name} gives up within seconds of an outage.`,
      ),
      ...outputs.map(
        (output) =>
          removesLog &&
          output.get("log_key") === "log" &&
          `The output ${output.name} sends only log, which Keep_Log Off removes from JSON lines.`,
      ),
      afterMetadata.some((filter) => filter.name === "parser" && !filter.isOn("reserve_data")) &&
        "A parser filter without Reserve_Data discards the pod's metadata.",
    ];
  },
};
