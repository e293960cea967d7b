import { agentConfigsIn } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";

export const agentSurvivesLongLines: ResourceRule = {
  name: "agent-survives-long-lines",
  summary: "Fluent Bit reads on after a line that is longer than its buffer.",
  reason: "By default it abandons the whole file at the first line above 32 KB.",
  remedy: "Turn on Skip_Long_Lines, and raise Buffer_Max_Size.",
  level: "advisory",
  types: CONFIG_MAP,
  checkResource: (configMap) =>
    agentConfigsIn(configMap)
      .flatMap(({ fluentBit }) => fluentBit?.inputs ?? [])
      .filter((input) => input.name === "tail" && !input.isOn("skip_long_lines") && !input.isOn("truncate_long_lines"))
      .map((input) => `The input for ${input.get("path")} stops at a long line.`),
};
