import { outputsOf } from "../../agents/pod-agent-parts";
import { type PodAgent, podAgentsOf } from "../../agents/pod-agents";
import { CONFIG_MAP, WORKLOAD } from "../../eks/types";
import { podsOf } from "../../eks/workloads";
import { type FlowDraft, type FlowFinder, step } from "../../flows";
import type { Graph } from "../../graph";
import type { Resource } from "../../resource";
import { objectsIn } from "../../values";

const HELM_RELEASE = "kubernetes:helm.sh/v3:Release";
const AGENT = /(^|\/)(aws-for-fluent-bit|fluent-bit|fluentd(-kubernetes-daemonset)?)([:@]|$)/;

/** An agent whose outputs cannot be read still has a flow, which must not go unmentioned. */
export const unseenAgent: FlowFinder = {
  kind: "unseen-agent",
  types: [...WORKLOAD, HELM_RELEASE],
  find(resource, graph) {
    if (resource.type === HELM_RELEASE) {
      return AGENT.test(resource.inputs.chart) ? unseen(resource, "is rendered by Helm") : [];
    }
    const { containers, initContainers } = podsOf(resource).spec;
    const runsAgent = [...objectsIn(containers), ...objectsIn(initContainers)].some(({ image }) => AGENT.test(image));
    if (!runsAgent || graph.once(unseenAgent, () => withSeenOutputs(graph)).has(resource)) return [];
    return unseen(resource, "is a secret, is not known yet, or is in no ConfigMap of this stack");
  },
};

function withSeenOutputs(graph: Graph): Set<Resource> {
  const isSeen = (agent: PodAgent) =>
    outputsOf(agent).length > 0 || (agent.fluentBit ?? agent.fluentd)?.unseenIncludes.length === 0;
  const agents = graph.all(CONFIG_MAP).flatMap((configMap) => podAgentsOf(graph, configMap));
  return new Set(agents.filter(isSeen).map(({ pods }) => pods.resource));
}

function unseen({ name, urn }: Resource, why: string): FlowDraft[] {
  const [from, to] = [{ name: `log agent ${name}`, urn }, { name: "its destination" }];
  const reason = `The config of "${name}" ${why}, so its outputs cannot be seen.`;
  return [{ from, to, hops: [step(from.name, to.name, "unknown", reason)] }];
}
