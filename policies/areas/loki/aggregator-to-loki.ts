import { podsMayCall } from "../../eks/rbac";
import { whyPending } from "../../eks/scheduling";
import { CONFIG_MAP, WORKLOAD } from "../../eks/types";
import { describePods, findObject, type Pods, podsOf } from "../../eks/workloads";
import { type FlowFinder, type Hop, step } from "../../flows";
import type { Graph } from "../../graph";
import { pushToLoki } from "../../loki/push";
import { isUnknown, objectsIn, parseJson, valueAt } from "../../values";

function readsPodLogs(graph: Graph, pods: Pods, namespace: string, positions: string): Hop[] {
  const requests = [
    ...["get", "list", "watch"].map((verb) => ({ verb, resource: "pods" })),
    { verb: "get", resource: "pods/log" },
    ...["get", "patch"].map((verb) => ({ verb, resource: "configmaps", name: positions })),
  ];
  const pending = whyPending(graph, pods);
  const doubts = [
    pending && `The aggregator's pod may stay Pending: ${pending}.`,
    !findObject(graph, CONFIG_MAP, positions, pods.resource, namespace) &&
      `The ConfigMap ${positions}, without which the aggregator does not start, is outside the stack.`,
  ];
  const say = (verdict: Hop["verdict"], reason: string) =>
    step(describePods(pods), "the Kubernetes API", verdict, reason);
  return [
    ...requests.map((request) => podsMayCall(graph, pods, { ...request, namespace })),
    ...doubts.flatMap((reason) => (reason ? say("unknown", reason) : [])),
    ...(pods.spec.automountServiceAccountToken === false
      ? [say("blocked", "The aggregator's pod mounts no service account token.")]
      : []),
  ];
}

export const aggregatorToLoki: FlowFinder = {
  kind: "aggregator-to-loki",
  types: WORKLOAD,
  find(workload, graph) {
    const pods = podsOf(workload);
    const variables = objectsIn(pods.spec.containers).flatMap(({ env }) => objectsIn(env));
    const settings = parseJson(variables.find(({ name }) => name === "LOGFLUME_SETTINGS")?.value);
    const positions = valueAt(settings, "positionsConfigMap");
    if (!positions) return [];

    const namespace = isUnknown(settings) ? pods.namespace : settings.namespace;
    const { to, hops } = pushToLoki(graph, {
      pods,
      url: valueAt(settings, "to.loki.url"),
      tenant: valueAt(settings, "to.loki.tenant"),
    });
    const reading = isUnknown(settings) ? [] : readsPodLogs(graph, pods, namespace, positions);
    return [{ from: { name: `pods in ${namespace}` }, to, hops: [...reading, ...hops] }];
  },
};
