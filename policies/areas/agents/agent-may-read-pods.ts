import { podAgentsOf } from "../../agents/pod-agents";
import { podsMayCall } from "../../eks/rbac";
import { CONFIG_MAP } from "../../eks/types";
import type { StackRule } from "../../rule";

export const agentMayReadPods: StackRule = {
  name: "agent-may-read-pods",
  summary: "An agent that adds Kubernetes metadata may get pods.",
  reason: "Its records otherwise carry no pod or namespace, and templates that use them fall back.",
  remedy: "Bind the agent's service account to a ClusterRole that may get pods.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkInStack: (configMap, { graph }) => [
    ...new Set(
      podAgentsOf(graph, configMap).flatMap(({ pods, container, fluentBit, fluentd }) => {
        const asks =
          fluentBit?.filters.some(
            (filter) => filter.name === "kubernetes" && !filter.isOn("use_tag_for_meta") && !filter.isOn("use_kubelet"),
          ) ?? fluentd?.root.all("filter").some(({ type }) => type === "kubernetes_metadata");
        if (!asks || !container) return [];
        const { verdict, reasons } = podsMayCall(graph, pods, {
          verb: "get",
          resource: "pods",
          namespace: pods.namespace,
        });
        return verdict === "blocked" ? reasons : [];
      }),
    ),
  ],
};
