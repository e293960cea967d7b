// What an API server accepts, and a cluster then never runs. Each check returns a sentence for each problem.
import { clusterOf, partsOf } from "../../policies/eks/clusters";
import { nodeGroupTakes, tolerates, whyPending } from "../../policies/eks/scheduling";
import { NODE_GROUP } from "../../policies/eks/types";
import { describePods, namespaceOf, objectNameOf, type Pods, workloadsIn } from "../../policies/eks/workloads";
import { Graph } from "../../policies/graph";
import type { Properties, Resource } from "../../policies/resource";
import type { Deployment } from "./deployment";
import { kubernetesResources } from "./kube-manifests";

const BUILT_IN_NAMESPACES = ["default", "kube-system", "kube-public", "kube-node-lease"];

const kindOf = ({ type }: Resource) => type.split(":").at(-1)!;
const containersOf = ({ spec }: Pods): Properties[] => [...(spec.initContainers ?? []), ...spec.containers];
const portsOf = (containers: Properties[]) =>
  containers.flatMap(({ ports = [] }) => ports.flatMap((port: Properties) => [port.name, port.containerPort]));

function selectedBy(graph: Graph, owner: Resource, labels: Properties): Pods[] {
  const matches = (pods: Pods) => Object.entries(labels).every(([key, value]) => pods.labels?.[key] === value);
  return workloadsIn(graph).filter((pods) => pods.namespace === namespaceOf(owner) && matches(pods));
}

/** Everything that must be created before a resource is. */
function awaitedBy(graph: Graph, resource: Resource): Set<Resource> {
  const awaited = new Set([resource]);
  for (const { dependencies, parent, provider } of awaited) {
    for (const urn of [...dependencies, parent, provider]) if (graph.get(urn)) awaited.add(graph.get(urn)!);
  }
  awaited.delete(resource);
  return awaited;
}

interface Reference {
  kind: string;
  name: string;
  key?: string;
  namespace?: string;
}

function podReferences(pods: Pods): Reference[] {
  const mounts = containersOf(pods).flatMap(({ volumeMounts = [] }) => volumeMounts);
  const fromVolumes = (pods.spec.volumes ?? []).flatMap(({ name: volume, configMap, secret }: Properties) => {
    const source = configMap ?? secret;
    if (!source || source.optional) return [];
    const target = { kind: configMap ? "ConfigMap" : "Secret", name: source.name ?? source.secretName };
    const subPaths = mounts.filter((mount) => mount.name === volume).map((mount) => mount.subPath);
    const keys: string[] = source.items?.map((item: Properties) => item.key) ?? subPaths;
    return [target, ...keys.map((key) => ({ ...target, key }))];
  });
  const sources = containersOf(pods).flatMap(({ env = [], envFrom = [] }) => [
    ...env.map((variable: Properties) => variable.valueFrom ?? {}),
    ...envFrom,
  ]);
  const fromVariables = sources.flatMap(({ configMapKeyRef, configMapRef, secretKeyRef, secretRef }) => {
    const source = configMapKeyRef ?? configMapRef ?? secretKeyRef ?? secretRef;
    return source && !source.optional
      ? [{ ...source, kind: (secretKeyRef ?? secretRef) ? "Secret" : "ConfigMap" }]
      : [];
  });
  const account =
    pods.serviceAccountName === "default" ? [] : [{ kind: "ServiceAccount", name: pods.serviceAccountName }];
  return [...fromVolumes, ...fromVariables, ...account];
}

function referencesOf(graph: Graph, object: Resource): Reference[] {
  const { metadata, spec, roleRef, subjects = [] } = object.inputs;
  const pods = workloadsIn(graph).find(({ resource }) => resource === object);
  const inOwnNamespace = metadata?.namespace && !BUILT_IN_NAMESPACES.includes(metadata.namespace);
  return [
    ...(inOwnNamespace ? [{ kind: "Namespace", name: metadata.namespace }] : []),
    ...(pods ? podReferences(pods) : []),
    ...(spec?.serviceName ? [{ kind: "Service", name: spec.serviceName }] : []),
    ...(spec?.volumeClaimTemplates ?? []).map((claim: Properties) => ({
      kind: "StorageClass",
      name: claim.spec.storageClassName,
    })),
    ...(roleRef ? [roleRef] : []),
    ...subjects.filter(({ kind }: Reference) => kind === "ServiceAccount"),
  ];
}

/** Names, keys, selectors and ports that lead nowhere. An existing cluster may have more than the stack shows. */
export function danglingReferences(deployment: Deployment): string[] {
  const graph = new Graph(deployment.resources);
  const objects = kubernetesResources(deployment);
  const problemWith = (object: Resource, { kind, name, key, namespace = namespaceOf(object) }: Reference) => {
    const isClusterWide = ["Namespace", "StorageClass", "ClusterRole"].includes(kind);
    const target = objects.find(
      (each) =>
        kindOf(each) === kind && objectNameOf(each) === name && (isClusterWide || namespaceOf(each) === namespace),
    );
    const mayExist =
      clusterOf(graph, object).resources.length === 0 && ["Namespace", "StorageClass", "Secret"].includes(kind);
    if (!target) return name && mayExist ? undefined : `needs the ${kind} ${name}`;
    if (kind === "Namespace" && !awaitedBy(graph, object).has(target)) return `may be created before its namespace`;
    const { data, stringData, binaryData } = target.inputs;
    return key && !(key in { ...data, ...stringData, ...binaryData })
      ? `needs ${key} in the ${kind} ${name}`
      : undefined;
  };
  return objects.flatMap((object) =>
    [
      ...referencesOf(graph, object).map((reference) => problemWith(object, reference)),
      ...selectorProblems(graph, object),
    ]
      .filter((problem) => problem !== undefined)
      .map((problem) => `${kindOf(object)} "${object.name}" ${problem}`),
  );
}

function selectorProblems(graph: Graph, object: Resource): string[] {
  const { spec = {} } = object.inputs;
  const own = workloadsIn(graph).find(({ resource }) => resource === object);
  const labels = kindOf(object) === "Service" ? spec.selector : (spec.selector ?? spec.podSelector)?.matchLabels;
  if (!labels) return [];
  const selected = selectedBy(graph, object, labels);
  if (selected.length === 0) return ["selects no pod"];
  if (own) {
    const probed = containersOf(own).flatMap((container) =>
      [container.startupProbe, container.readinessProbe, container.livenessProbe]
        .map((probe) => (probe?.httpGet ?? probe?.tcpSocket)?.port)
        .filter((port) => typeof port === "string" && !portsOf([container]).includes(port)),
    );
    const others = selected
      .filter((pods) => pods !== own)
      .map((pods) => `also selects the pods of ${describePods(pods)}`);
    return [...others, ...probed.map((port) => `probes the port ${port}, which its container lacks`)];
  }
  const targets =
    kindOf(object) === "Service" ? (spec.ports ?? []).map((each: Properties) => each.targetPort ?? each.port) : [];
  return selected.flatMap((pods) =>
    targets
      .filter((port: unknown) => !portsOf(containersOf(pods)).includes(port))
      .map((port: unknown) => `targets the port ${port}, which ${describePods(pods)} lacks`),
  );
}

const FARGATE_TAINT = { key: "eks.amazonaws.com/compute-type", value: "fargate", effect: "NoSchedule" };

/** Workloads that no node group or profile can run, and DaemonSets that miss a pool or wait on Fargate's nodes. */
export function unschedulable(deployment: Deployment): string[] {
  const graph = new Graph(deployment.resources);
  return workloadsIn(graph).flatMap((pods) => {
    const problems = [whyPending(graph, pods)];
    if (kindOf(pods.resource) === "DaemonSet") {
      const groups = partsOf(graph, clusterOf(graph, pods.resource), NODE_GROUP);
      problems.push(
        ...groups.filter((group) => !nodeGroupTakes(group, pods)).map(({ name }) => `misses the nodes of ${name}`),
      );
      const required = pods.spec.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution;
      const keepsOff = ({ matchExpressions = [] }: Properties) =>
        matchExpressions.some(
          (each: Properties) =>
            each.key === FARGATE_TAINT.key && each.operator === "NotIn" && each.values.includes("fargate"),
        );
      if (tolerates(pods.spec, FARGATE_TAINT) && !required?.nodeSelectorTerms.every(keepsOff))
        problems.push("waits on Fargate's nodes");
    }
    return problems.flatMap((problem) => (problem ? `${describePods(pods)}: ${problem}` : []));
  });
}

/** The provider waits for a Service to have ready pods, so one of its workloads must be able to come first. */
export function serviceDeadlocks(deployment: Deployment): string[] {
  const graph = new Graph(deployment.resources);
  return deployment.all("v1:Service").flatMap((service) => {
    const { metadata, spec } = service.inputs;
    if (!spec.selector || metadata.annotations?.["pulumi.com/skipAwait"] === "true") return [];
    return selectedBy(graph, service, spec.selector)
      .filter(({ resource }) => awaitedBy(graph, resource).has(service))
      .map((pods) => `${describePods(pods)} waits for the Service "${service.name}", which waits for it`);
  });
}
