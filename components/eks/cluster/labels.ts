import * as k8s from "@pulumi/kubernetes";
import type * as pulumi from "@pulumi/pulumi";
import { fitName, shortHash } from "../../shared/names";

/** Where agents and Loki run unless told otherwise. A stack creates it on an existing cluster too. */
export const DEFAULT_NAMESPACE = "logflume";

/** Any Pulumi name as a DNS label of at most `limit` characters, keeping different names different. */
export function kubernetesName(name: string, limit = 63): string {
  const safe = name.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  const trimmed = safe.replace(/^-|-$/g, "") || "x";
  return fitName(trimmed === name ? name : `${trimmed}-${shortHash(name, 6)}`, limit);
}

/** The labels that select a workload's pods. A selector cannot change, so they hold no version. */
export function selectorLabels(app: string, instance: string, component?: string): Record<string, string> {
  return {
    "app.kubernetes.io/name": app,
    "app.kubernetes.io/instance": kubernetesName(instance),
    ...(component && { "app.kubernetes.io/component": component }),
  };
}

/** The labels of every object, pods too: `standardLabels("loki", name, "writer")`. */
export function standardLabels(app: string, instance: string, component?: string): Record<string, string> {
  return { ...selectorLabels(app, instance, component), "app.kubernetes.io/part-of": "logflume" };
}

/** Every cluster has these already. */
export function isBuiltInNamespace(namespace: string): boolean {
  return ["default", "kube-system", "kube-public", "kube-node-lease"].includes(namespace);
}

export function createNamespace(name: string, namespace: string, opts: pulumi.CustomResourceOptions) {
  return new k8s.core.v1.Namespace(name, { metadata: { name: namespace } }, opts);
}
