// The aws-logging ConfigMap, as Fargate reads it.
import { type FluentBitConfig, parseFluentBit, type Settings } from "../agents/fluent-bit-config";
import type { Graph } from "../graph";
import { matchPattern, wildcards } from "../iam/match";
import { NO } from "../iam/truth";
import { type Resource, UNKNOWN } from "../resource";
import { CONFIG_MAP } from "../types";
import { holdsUnknown, isObject, isUnknown } from "../values";
import { namespaceOf, objectNameOf } from "./workloads";

export const ROUTER_NAMESPACE = "aws-observability";

export function isRouterConfig(configMap: Resource): boolean {
  return objectNameOf(configMap) === "aws-logging" && namespaceOf(configMap) === ROUTER_NAMESPACE;
}

export function routerConfigsIn(graph: Graph): Resource[] {
  return graph.once(routerConfigsIn, () => graph.all(CONFIG_MAP).filter(isRouterConfig));
}

/** The ConfigMap's keys and their text. Nothing, if any of it cannot be seen. */
export function routerFiles({ inputs: { data = {} } }: Resource): Record<string, string> | undefined {
  if (!isObject(data) || holdsUnknown(data)) return undefined;
  return Object.fromEntries(Object.entries(data).map(([key, text]) => [key, String(text)]));
}

export type RouterConfig = Pick<FluentBitConfig, "filters" | "outputs" | "parsers">;

/** Only the sections that are under the key that Fargate looks in. */
export function readRouterConfig(files: Record<string, string>): RouterConfig {
  const read = (key: string) => parseFluentBit(files[key] ?? "");
  return {
    filters: read("filters.conf")?.filters ?? [],
    outputs: read("output.conf")?.outputs ?? [],
    parsers: read("parsers.conf")?.parsers ?? [],
  };
}

/** Whether a section gets the lines of any pod in a namespace, which may be a profile's wildcard. */
export function canMatchNamespace(section: Settings, namespace: string): boolean {
  const match = section.get("match");
  if (match === undefined || section.get("match_regex") || isUnknown(namespace)) return true;
  const someNamespace = namespace.replace(/[*?]+/g, UNKNOWN);
  // Only the namespace stands between two underscores in a tag.
  const asked = /_([^_]+)_/.exec(match)?.[1];
  if (asked && matchPattern(wildcards(asked), someNamespace) === NO) return false;
  return matchPattern(wildcards(match), `kube.var.log.containers.${UNKNOWN}_${someNamespace}_${UNKNOWN}.log`) !== NO;
}
