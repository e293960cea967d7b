import { DEFAULT_NAMESPACE } from "../../components/eks/cluster/labels";
import { NodeLogAgent } from "../../components/eks/node-agent/node-log-agent";
import { checkNodeLogAgent, type NodeLogAgentOptions } from "../../components/eks/node-agent/options";
import { under } from "../../components/shared/options";
import { checkToAgent, toAgent, type ToAgentConfig } from "../to-agent";
import type { Topology } from "../topology";
import { clusterOf, inCluster, plannedCluster } from "./cluster";

/** A log agent on every node. */
export interface NodeAgentEntry extends NodeLogAgentOptions {
  /** Where the logs go. It may be left out when `extra` has outputs. */
  to?: ToAgentConfig;
}

const NAME = "logs";

export const topology: Topology = {
  check(config) {
    const entry = config.nodeAgent ?? {};
    return [
      ...checkNodeLogAgent({ ...entry, cluster: plannedCluster(config) }, NAME),
      ...under("to", checkToAgent(entry.to ?? {}, config)),
    ];
  },

  deploy(stack) {
    const { to = {}, ...options } = stack.tagged(stack.config.nodeAgent ?? {});
    const { namespace = DEFAULT_NAMESPACE } = options;
    const args = { ...options, cluster: clusterOf(stack), to: toAgent(stack, to) };
    const agent = new NodeLogAgent(NAME, args, inCluster(stack, namespace));
    stack.addLayouts(to.bucket, agent.layouts);
    stack.outputs.nodeAgent = { namespace, daemonSet: agent.daemonSet.metadata.name, roleArn: agent.roleArn };
  },
};
