import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { type Properties, type Resource, UNKNOWN } from "../../resource";
import { isObject } from "../../values";

/** The settings of a function that runs the export handler. */
export function exportSettings(deployed: Resource): Properties | undefined {
  const settings = flows.functionSettings(deployed);
  return typeof settings?.settleHours === "number" && isObject(settings.to?.bucket) ? settings : undefined;
}

/** What its schedules tell it to export. */
export function exportedGroups(graph: Graph, deployed: Resource) {
  const { partition = UNKNOWN, account = UNKNOWN, region = UNKNOWN } = graph.placeOf(deployed);
  const { work, gaps } = flows.scheduledWork(graph, deployed, "exportGroups");
  return { gaps, selections: work.map((selector): flows.SelectedGroups => ({ selector, partition, account, region })) };
}
