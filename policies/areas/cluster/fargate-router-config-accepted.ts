import { isRouterConfig, routerFiles } from "../../eks/router";
import { routerRefusals, unreadKeys } from "../../eks/router-refusals";
import type { ResourceRule } from "../../rule";
import { CONFIG_MAP } from "../../types";

export const fargateRouterConfigAccepted: ResourceRule = {
  name: "fargate-router-config-accepted",
  summary: "The aws-logging ConfigMap holds only what Fargate accepts.",
  reason: "Pods start all the same when Fargate refuses it, with logging off and only an event to say so.",
  remedy: "Keep to filters, parsers and outputs that Fargate has. Anything else needs a sidecar or an aggregator.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkResource(configMap) {
    const files = isRouterConfig(configMap) && routerFiles(configMap);
    return files && [...unreadKeys(files), ...routerRefusals(files)];
  },
};
