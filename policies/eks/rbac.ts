import { type Hop, step } from "../flows";
import type { Graph } from "../graph";
import type { Properties, Resource } from "../resource";
import { holdsUnknown, listOf, objectsIn } from "../values";
import { CLUSTER_ROLE, CLUSTER_ROLE_BINDING, KUBE_ROLE, ROLE_BINDING, SERVICE_ACCOUNT } from "./types";
import { describePods, findObject, inSameCluster, namespaceOf, objectNameOf, type Pods } from "./workloads";

/** A request to the core API group. */
export interface KubeRequest {
  verb: string;
  /** Such as `pods/log`. */
  resource: string;
  namespace: string;
  name?: string;
}

function roleOf(graph: Graph, binding: Resource): Resource | undefined {
  const { kind, name } = binding.inputs.roleRef ?? {};
  if (kind === "Role") return findObject(graph, KUBE_ROLE, name, binding);
  return graph.all(CLUSTER_ROLE).find((role) => objectNameOf(role) === name && inSameCluster(graph, role, binding));
}

function permits(rule: Properties, { verb, resource, name }: KubeRequest): boolean {
  const lists = (list: unknown, item: string) => listOf(list).some((each) => each === item || each === "*");
  const names = listOf(rule.resourceNames);
  return (
    lists(rule.apiGroups, "") &&
    lists(rule.verbs, verb) &&
    lists(rule.resources, resource) &&
    (names.length === 0 || names.includes(name))
  );
}

/** Whether RBAC lets pods make a request. It is only blocked where the stack owns their service account. */
export function podsMayCall(graph: Graph, pods: Pods, request: KubeRequest): Hop {
  const { serviceAccountName: account } = pods;
  const bindings = [
    ...graph.all(CLUSTER_ROLE_BINDING),
    ...graph.all(ROLE_BINDING).filter((each) => namespaceOf(each) === request.namespace),
  ].filter((binding) => inSameCluster(graph, binding, pods.resource));
  const names =
    (binding: Resource) =>
    ({ kind, name, namespace = namespaceOf(binding) }: Properties) =>
      kind === "Group"
        ? ["system:authenticated", "system:serviceaccounts", `system:serviceaccounts:${pods.namespace}`].includes(name)
        : kind === "ServiceAccount" && name === account && namespace === pods.namespace;
  const roles = bindings
    .filter((binding) => objectsIn(binding.inputs.subjects).some(names(binding)))
    .map((binding) => roleOf(graph, binding));

  const what = `${request.verb} ${request.resource}${request.name ? ` ${request.name}` : ""} in ${request.namespace}`;
  const say = (verdict: Hop["verdict"], reason?: string) =>
    step(describePods(pods), `the Kubernetes API: ${what}`, verdict, reason);
  if (roles.some((role) => objectsIn(role?.inputs.rules).some((rule) => permits(rule, request))))
    return say("delivers");
  const isHidden =
    roles.some((role) => !role || role.inputs.aggregationRule || holdsUnknown(role.inputs.rules)) ||
    holdsUnknown([account, request.name, bindings.map(({ inputs }) => inputs.subjects)]) ||
    !findObject(graph, SERVICE_ACCOUNT, account, pods.resource);
  return isHidden
    ? say("unknown", `It cannot be seen whether the service account ${account} may ${what}.`)
    : say("blocked", `No role lets the service account ${account} ${what}.`);
}
