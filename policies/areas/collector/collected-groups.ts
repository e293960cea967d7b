import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { type Resource, UNKNOWN } from "../../resource";
import { FUNCTION } from "../../types";

/** What the schedules of a collector tell it to read, and as whom. Nothing, for any other function. */
export function collectedSources(graph: Graph, deployed: Resource) {
  if (typeof flows.functionSettings(deployed)?.lateMinutes !== "number") return { sources: [], gaps: [] };
  const { partition = UNKNOWN } = graph.placeOf(deployed);
  const { work, gaps } = flows.scheduledWork(graph, deployed, "collectFrom");
  const sources = work.map(({ groups: selector = {}, accountId: account, region, roleArn, externalId }) => ({
    groups: { selector, partition, account, region } satisfies flows.SelectedGroups,
    assume: roleArn ? { roleArn, externalId } : undefined,
  }));
  return { sources, gaps };
}

/** One flow for each account and region. Without a bucket it ends at the function, where `function-to-endpoint` goes on. */
export const collectedGroups: flows.FlowFinder = {
  kind: "collected-log-groups",
  supersedes: "function-to-bucket",
  types: FUNCTION,
  find(deployed, graph) {
    const { sources, gaps } = collectedSources(graph, deployed);
    if (sources.length + gaps.length === 0) return [];
    const read = sources.map(({ groups, assume }) => {
      const { hops, ask } = flows.signIn(graph, { ...flows.functionCaller(graph, deployed), assume });
      const reading = flows.useSelectedGroups(ask, groups, "logs:FilterLogEvents");
      return { from: flows.selectionEnd(groups), hops: [...hops, ...reading] };
    });
    return flows.handlerFlows(graph, deployed, read, gaps);
  },
};
