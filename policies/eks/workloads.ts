import { append, type Graph } from "../graph";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { isObject, knownText, valueAt } from "../values";
import { WORKLOAD } from "./types";

/** Pods, as far as placing them and giving them a role goes. */
export interface Pods {
  /** The workload, or for pods that are not in the stack, their service account. Its provider tells the cluster. */
  resource: Resource;
  namespace: string;
  serviceAccountName: string;
  /** Absent when they cannot be seen. */
  labels?: Properties;
  /** The pod spec, which is empty when it cannot be seen. */
  spec: Properties;
}

export function namespaceOf({ inputs, outputs }: Resource): string {
  return knownText(valueAt(outputs, "metadata.namespace")) ?? valueAt(inputs, "metadata.namespace") ?? "default";
}

/** An object's name, which is `UNKNOWN` in a preview if it is automatic. */
export function objectNameOf({ inputs, outputs }: Resource): string {
  return knownText(valueAt(outputs, "metadata.name")) ?? valueAt(inputs, "metadata.name") ?? UNKNOWN;
}

/** The object that `near` means by a name: one of its own cluster, and by default of its own namespace. */
export function findObject(
  graph: Graph,
  types: string[],
  name: unknown,
  near: Resource,
  namespace = namespaceOf(near),
) {
  if (name !== UNKNOWN) {
    const namesakes = types.flatMap((type) => objectsByName(graph).get(`${type} ${namespace}/${name}`) ?? []);
    return namesakes.find((each) => inSameCluster(graph, each, near));
  }
  const dependencies = [...new Set(near.propertyDependencies.spec)].flatMap((urn) => graph.get(urn) ?? []);
  const used = dependencies.filter(({ type }) => types.includes(type));
  return used.length === 1 ? used[0] : undefined;
}

function objectsByName(graph: Graph): Map<string, Resource[]> {
  return graph.once(objectsByName, () => {
    const index = new Map<string, Resource[]>();
    for (const object of graph.resources.filter(({ type, external }) => type.startsWith("kubernetes:") && !external)) {
      append(index, `${object.type} ${namespaceOf(object)}/${objectNameOf(object)}`, object);
    }
    return index;
  });
}

/** Two providers can serve one cluster. */
export function inSameCluster(graph: Graph, a: Resource, b: Resource): boolean {
  const [left, right] = [a, b].map(({ provider }) => graph.get(provider)?.inputs ?? {}) as [Properties, Properties];
  return ["clusterIdentifier", "kubeconfig", "context"].every((key) => left[key] === right[key]);
}

export function podsOf(workload: Resource): Pods {
  const { type, inputs } = workload;
  const path = type.endsWith(":CronJob") ? "spec.jobTemplate.spec.template" : "spec.template";
  const template = type.endsWith(":Pod") ? inputs : valueAt(inputs, path);
  const [labels = {}, spec] = [valueAt(template, "metadata.labels"), valueAt(template, "spec")];
  return {
    resource: workload,
    namespace: namespaceOf(workload),
    serviceAccountName: valueAt(spec, "serviceAccountName") ?? valueAt(spec, "serviceAccount") ?? "default",
    labels: isObject(labels) ? labels : undefined,
    spec: isObject(spec) ? spec : {},
  };
}

/** Whatever pods use a service account, as those that a sidecar is added to elsewhere do. */
export function podsUsing(serviceAccount: Resource): Pods {
  const [namespace, serviceAccountName] = [namespaceOf(serviceAccount), objectNameOf(serviceAccount)];
  return { resource: serviceAccount, namespace, serviceAccountName, spec: {} };
}

export function workloadsIn(graph: Graph): Pods[] {
  return graph.once(workloadsIn, () => graph.all(WORKLOAD).map(podsOf));
}

export function describePods({ resource }: Pods): string {
  return `${resource.type.split(":").at(-1)} "${resource.name}"`;
}
