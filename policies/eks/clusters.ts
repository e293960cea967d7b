import type { Graph } from "../graph";
import { MAYBE, NO, some, type Truth, every, and, YES } from "../iam/truth";
import { matchPattern, wildcards } from "../iam/match";
import type { Properties, Resource } from "../resource";
import { holdsUnknown, knownText, objectsIn, valueAt } from "../values";
import { EKS_CLUSTER, FARGATE_PROFILE } from "./types";
import type { Pods } from "./workloads";

/** What can be seen of the cluster that a Kubernetes resource goes to. */
export interface Cluster {
  /** The resources that make it, which are none for a cluster outside the stack. */
  resources: Resource[];
  name?: string;
  /** Its OIDC issuer, without `https://`. */
  issuer?: string;
}

export function clusterOf(graph: Graph, object: Resource): Cluster {
  const clusters = graph.once(clusterOf, () => new Map<string | undefined, Cluster>());
  if (!clusters.has(object.provider)) clusters.set(object.provider, behind(graph, graph.get(object.provider)));
  return clusters.get(object.provider)!;
}

function behind(graph: Graph, provider: Resource | undefined): Cluster {
  const kubeconfig = knownText(provider?.inputs.kubeconfig) ?? "";
  const nameInKubeconfig = /--cluster-name["',\s-]+([\w-]+)/.exec(kubeconfig)?.[1];
  const upstream = new Set(provider?.dependencies);
  const found = graph
    .all(EKS_CLUSTER)
    .filter((each) => upstream.has(each.urn) || nameOf(each) === (nameInKubeconfig ?? null));
  const resources = [...new Set([...found, ...found.flatMap(({ urn }) => childClusters(graph, urn))])];
  const issuer = resources
    .map(({ outputs }) => knownText(outputs.oidcProviderUrl ?? valueAt(outputs, "identities.0.oidcs.0.issuer")))
    .find(Boolean);
  return {
    resources,
    name: resources.map(nameOf).find(Boolean) ?? nameInKubeconfig,
    issuer: issuer?.replace("https://", ""),
  };
}

const nameOf = ({ inputs, outputs }: Resource) => knownText(outputs.name) ?? knownText(inputs.name);

const childClusters = (graph: Graph, urn: string) => graph.all(EKS_CLUSTER).filter(({ parent }) => parent === urn);

/** The node groups, profiles, add-ons or associations that belong to a cluster, or may. */
export function partsOf(graph: Graph, cluster: Cluster, types: string[]): Resource[] {
  return graph.all(types).filter(({ inputs }) => {
    const name = knownText(inputs.clusterName);
    return !name || !cluster.name || name === cluster.name;
  });
}

export function profileTakes({ inputs }: Resource, { namespace, labels }: Pick<Pods, "namespace" | "labels">): Truth {
  if (holdsUnknown(inputs.selectors)) return MAYBE;
  const matches = (pattern: unknown, text: unknown) => matchPattern(wildcards(String(pattern)), String(text));
  const carries = ([key, value]: [string, unknown]) =>
    labels ? some(Object.entries(labels), (own) => and(matches(key, own[0]), matches(value, own[1]))) : MAYBE;
  return some(objectsIn(inputs.selectors), (selector: Properties) =>
    and(matches(selector.namespace, namespace), every(Object.entries(selector.labels ?? {}), carries)),
  );
}

/** Whether a profile of the stack takes these pods. A DaemonSet's pods are bound to nodes, so none does. */
export function runsOnFargate(graph: Graph, pods: Pods): Truth {
  if (pods.resource.type.endsWith(":DaemonSet")) return NO;
  if (pods.spec.schedulerName === "fargate-scheduler") return YES;
  const profiles = partsOf(graph, clusterOf(graph, pods.resource), FARGATE_PROFILE);
  return some(profiles, (profile) => profileTakes(profile, pods));
}
