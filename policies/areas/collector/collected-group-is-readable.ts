import { selectedInStack } from "../../flows";
import type { StackRule } from "../../rule";
import { FUNCTION } from "../../types";
import { knownText } from "../../values";
import { collectedSources } from "./collected-groups";

export const collectedGroupIsReadable: StackRule = {
  name: "collected-group-is-readable",
  summary: "A collector selects only log groups of the Standard class.",
  reason: "CloudWatch refuses FilterLogEvents on the other classes, so their events are never collected.",
  remedy: "Archive the group with export tasks, or leave it out with excludeLogGroups.",
  level: "mandatory",
  types: FUNCTION,
  checkInStack(deployed, { graph }) {
    const groups = collectedSources(graph, deployed).sources.flatMap((source) => selectedInStack(graph, source.groups));
    return groups.map(({ name, inputs }) => {
      const logClass = knownText(inputs.logGroupClass) ?? "STANDARD";
      return logClass !== "STANDARD" && `The log group "${name}" is of the ${logClass} class.`;
    });
  },
};
