import { selectedInStack } from "../../flows";
import type { StackRule } from "../../rule";
import { FUNCTION } from "../../types";
import { exportedGroups, exportSettings } from "./exporter";

export const exportBeforeExpiry: StackRule = {
  name: "export-before-expiry",
  summary: "An exported log group keeps its events until their window is exported.",
  reason: "A task completes just the same when the start of its window has expired, and those events are lost.",
  remedy: "Raise the group's retention, export hourly, or lower settleHours.",
  level: "mandatory",
  types: FUNCTION,
  checkInStack(deployed, { graph }) {
    const settings = exportSettings(deployed);
    if (!settings) return undefined;
    const wait = settings.windowHours + settings.settleHours;
    const groups = exportedGroups(graph, deployed).selections.flatMap((groups) => selectedInStack(graph, groups));
    return groups
      .filter(({ inputs }) => inputs.retentionInDays > 0 && inputs.retentionInDays * 24 <= wait)
      .map(
        ({ name, inputs }) =>
          `The log group "${name}" keeps events ${inputs.retentionInDays * 24} hours, and they wait up to ${wait}.`,
      );
  },
};
