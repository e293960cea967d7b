// Services and network policies.
import type { Graph } from "../graph";
import { and, every, MAYBE, NO, or, some, type Truth, YES } from "../iam/truth";
import type { Properties, Resource } from "../resource";
import { holdsUnknown, listOf, objectsIn, valueAt } from "../values";
import { NAMESPACE, NETWORK_POLICY, SERVICE } from "./types";
import { findObject, inSameCluster, namespaceOf, objectNameOf, type Pods, workloadsIn } from "./workloads";

export interface ServiceAddress {
  name: string;
  namespace: string;
  port: number;
}

const truth = (holds: boolean) => (holds ? YES : NO);

/** The Service that a URL may name, from a pod in `namespace`. */
export function serviceAddressIn(url: string, namespace: string): ServiceAddress | undefined {
  const { hostname = "", port, protocol } = URL.parse(url) ?? {};
  const [, name, given] = /^([a-z0-9-]+)(?:\.([a-z0-9-]+)(?:\.svc(?:\.cluster\.local\.?)?)?)?$/.exec(hostname) ?? [];
  if (!name || name === "localhost") return undefined;
  return { name, namespace: given ?? namespace, port: Number(port || (protocol === "https:" ? 443 : 80)) };
}

export function findService(graph: Graph, { name, namespace }: ServiceAddress, near: Resource): Resource | undefined {
  return findObject(graph, SERVICE, name, near, namespace);
}

/** Whether a label selector matches. Labels that cannot be seen leave open all but the empty selector. */
function matches(selector: Properties, labels: Properties | undefined, othersUnseen = labels === undefined): Truth {
  if (holdsUnknown(selector)) return MAYBE;
  const equalities = Object.entries(selector.matchLabels ?? {}).map(([key, value]) => ({
    key,
    operator: "In",
    values: [value],
  }));
  return every(
    [...equalities, ...objectsIn(selector.matchExpressions)],
    ({ key, operator, values = [] }: Properties) => {
      const value = labels?.[key];
      if (holdsUnknown(value) || (value === undefined && othersUnseen)) return MAYBE;
      const found = operator.endsWith("In") ? values.includes(value) : value !== undefined;
      return truth(operator === "In" || operator === "Exists" ? found : !found);
    },
  );
}

function sharesNamespace(graph: Graph, object: Resource, pods: Pods): boolean {
  return namespaceOf(object) === pods.namespace && inSameCluster(graph, object, pods.resource);
}

/** The workloads whose pods a Service selects. */
export function selectedBy(graph: Graph, service: Resource): Pods[] {
  const matchLabels = valueAt(service.inputs, "spec.selector");
  if (!matchLabels) return [];
  return workloadsIn(graph).filter(
    (pods) => sharesNamespace(graph, service, pods) && matches({ matchLabels }, pods.labels) === YES,
  );
}

function isPeer(
  graph: Graph,
  { ipBlock, namespaceSelector, podSelector = {} }: Properties,
  target: Pods,
  client: Pods,
): Truth {
  // A pod on the host network has its node's address, which no selector matches.
  if (ipBlock || client.spec.hostNetwork) return MAYBE;
  const namespace = graph.all(NAMESPACE).find((each) => objectNameOf(each) === client.namespace);
  const labels = { ...valueAt(namespace?.inputs, "metadata.labels"), "kubernetes.io/metadata.name": client.namespace };
  const inNamespace = namespaceSelector
    ? matches(namespaceSelector, labels, !namespace)
    : truth(client.namespace === target.namespace);
  return and(inNamespace, matches(podSelector, client.labels));
}

/** Whether the stack's network policies let `client` connect to a TCP port of `target`. Egress is not judged. */
export function admits(graph: Graph, target: Pods, client: Pods, port: number): Truth {
  const specs = graph
    .all(NETWORK_POLICY)
    .filter((policy) => sharesNamespace(graph, policy, target))
    .map(({ inputs }) => inputs.spec ?? {});
  if (holdsUnknown(specs)) return MAYBE;
  const applying = specs.filter(
    ({ policyTypes = ["Ingress"], podSelector = {} }) =>
      policyTypes.includes("Ingress") && matches(podSelector, target.labels) !== NO,
  );
  const named = objectsIn(target.spec.containers).flatMap(({ ports }) => objectsIn(ports));
  const covers = ({ port: first = port, endPort = first, protocol = "TCP" }: Properties) =>
    protocol === "TCP" &&
    ((first <= port && port <= endPort) || named.some((each) => each.name === first && each.containerPort === port));
  const allows = ({ from, ports }: Properties) =>
    and(
      truth(listOf(ports).length === 0 || objectsIn(ports).some(covers)),
      listOf(from).length === 0 ? YES : some(objectsIn(from), (peer) => isPeer(graph, peer, target, client)),
    );
  return or(
    truth(applying.length === 0),
    some(
      applying.flatMap(({ ingress }) => objectsIn(ingress)),
      allows,
    ),
  );
}
