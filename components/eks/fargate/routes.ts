import * as pulumi from "@pulumi/pulumi";
import { matchesWildcard } from "../cluster/scheduling";
import type { RouterSettings } from "./options";

/** Some pods, and the log group that their lines go to. */
export interface GroupRoute {
  /** Names the group's resource. */
  key: string;
  /** Their tags. */
  match: string;
  /** The group, or the fallback of `namePrefix`. */
  logGroup: string;
  /** Set where the router names each group after a record's namespace, and creates it. */
  namePrefix?: string;
}

/** Fargate tags a line `kube.var.log.containers.<pod>_<namespace>_<container>-<id>.log`. No part holds a `_`. */
const tagsOf = (namespace: string) => `kube.*_${namespace}_*`;

export function profileNamespaces({ cluster }: RouterSettings): string[] {
  return (cluster.fargateProfiles ?? []).flatMap(({ selectors }) => selectors.map(({ namespace }) => namespace));
}

/** The namespaces that are collected, some perhaps as wildcards. */
export function collectedNamespaces(settings: RouterSettings): string[] {
  const { namespaces = profileNamespaces(settings), excludeNamespaces = [] } = settings;
  const isExcluded = (namespace: string) => excludeNamespaces.some((pattern) => matchesWildcard(pattern, namespace));
  return [...new Set(namespaces)].filter((namespace) => !isExcluded(namespace)).toSorted();
}

export const isWildcard = (namespace: string) => /[*?]/.test(namespace);

export function defaultGroupPrefix(name: string): string {
  return `/logflume/${pulumi.getStack()}/${name}/`.replace(/[^\w./#-]/g, "-");
}

/** Known namespaces are routed by tag, which holds even when the API server cannot be asked for metadata. */
export function groupRoutes(settings: RouterSettings, prefix: string): GroupRoute[] {
  const { cloudWatch } = settings.to;
  if (!cloudWatch) return [];
  if (cloudWatch.logGroup) return [{ key: "all", match: "*", logGroup: cloudWatch.logGroup }];
  const namespaces = collectedNamespaces(settings);
  if (namespaces.some(isWildcard)) return [{ key: "any", match: "*", logGroup: `${prefix}_other`, namePrefix: prefix }];
  return namespaces.map((namespace) => ({
    key: `namespace-${namespace}`,
    match: tagsOf(namespace),
    logGroup: prefix + namespace,
  }));
}
