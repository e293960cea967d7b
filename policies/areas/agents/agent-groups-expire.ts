import { outputsOf } from "../../agents/pod-agent-parts";
import { podAgentsOf } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { StackRule } from "../../rule";
import { LOG_GROUP } from "../../types";
import { isUnknown } from "../../values";

export const agentGroupsExpire: StackRule = {
  name: "agent-groups-expire",
  summary: "The log groups that an agent creates have a retention.",
  reason: "They are in no stack, so nothing else limits how long their events are kept and billed.",
  remedy: "Set log_retention_days, or in Fluentd retention_in_days.",
  level: "advisory",
  types: CONFIG_MAP,
  checkInStack: (configMap, { graph }) =>
    podAgentsOf(graph, configMap)
      .flatMap(outputsOf)
      .map(({ plugin, destination, fluentBit, fluentd }) => {
        if (destination.kind !== "cloudWatch" || !destination.createsGroups) return undefined;
        const retention = fluentBit?.get("log_retention_days") ?? fluentd?.section.get("retention_in_days");
        const isSet = (retention && retention !== "0") || fluentd?.section.get("retention_in_days_key");
        // Fluentd cannot create streams without being able to create groups, so one fixed name is taken to exist.
        const exists = (group: string) => graph.find(LOG_GROUP, group) || (fluentd && !isUnknown(group));
        return !isSet && !destination.groups.every(exists) && `The ${plugin} output creates groups that never expire.`;
      }),
};
