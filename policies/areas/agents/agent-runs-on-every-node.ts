import { tailsOf } from "../../agents/pod-agent-parts";
import { isDaemonSet, podAgentsOf } from "../../agents/pod-agents";
import { clusterOf, partsOf } from "../../eks/clusters";
import { nodeGroupTakes, tolerates } from "../../eks/scheduling";
import { CONFIG_MAP, FARGATE_PROFILE, NODE_GROUP } from "../../eks/types";
import type { Pods } from "../../eks/workloads";
import type { Graph } from "../../graph";
import type { StackRule } from "../../rule";
import { holdsUnknown } from "../../values";

const COMPUTE_TYPE = "eks.amazonaws.com/compute-type";

export const agentRunsOnEveryNode: StackRule = {
  name: "agent-runs-on-every-node",
  summary: "A node agent runs on every node group, and never on Fargate.",
  reason: "A tainted node without the agent ships no logs. A pod that waits for a Fargate node stalls every rollout.",
  remedy: `Tolerate every taint, and require that the node's ${COMPUTE_TYPE} is not fargate.`,
  level: "advisory",
  types: CONFIG_MAP,
  checkInStack(configMap, { graph }) {
    const agents = podAgentsOf(graph, configMap).filter(
      (agent) => isDaemonSet(agent.pods) && tailsOf(agent).some(({ readsContainers }) => readsContainers),
    );
    return [...new Set(agents.map(({ pods }) => pods))].flatMap((pods) => gapsOf(graph, pods));
  },
};

function gapsOf(graph: Graph, pods: Pods): (string | false)[] {
  const { tolerations, affinity, nodeSelector = {} } = pods.spec;
  if (holdsUnknown([tolerations, affinity, nodeSelector])) return [];
  const cluster = clusterOf(graph, pods.resource);
  // A selector leaves nodes out on purpose.
  const missed = partsOf(graph, cluster, NODE_GROUP).filter(
    (group) => !nodeGroupTakes(group, { ...pods, spec: { tolerations } }),
  );
  const isSteered =
    JSON.stringify(affinity ?? {}).includes(COMPUTE_TYPE) ||
    Object.keys(nodeSelector).some((key) => !key.endsWith("/os"));
  const waitsForFargate =
    partsOf(graph, cluster, FARGATE_PROFILE).length > 0 &&
    tolerates(pods.spec, { key: COMPUTE_TYPE, value: "fargate", effect: "NoSchedule" }) &&
    !isSteered;
  return [
    ...missed.map(({ name }) => `The agent does not tolerate the taints of node group "${name}".`),
    waitsForFargate && "The agent's pods stay Pending on each Fargate node.",
  ];
}
