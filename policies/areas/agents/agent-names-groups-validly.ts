import { agentConfigsIn } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";

/** A field of the record, and a character after it that does not end it. */
const RUN_ON = /\$(?!TAG|\d|\{)\w+(?:\[[^\]]*])+([^.,\s"[])/;

export const agentNamesGroupsValidly: ResourceRule = {
  name: "agent-names-groups-validly",
  summary: "Fluent Bit can work out the CloudWatch group and stream of each record.",
  reason: "It does not start without a fallback for each, and a template that it cannot read never applies.",
  remedy: "Give log_group_name and a stream name or prefix. Follow a field in a template only with a dot or a comma.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkResource: (configMap) =>
    agentConfigsIn(configMap)
      .flatMap(({ fluentBit }) => fluentBit?.outputs ?? [])
      .filter(({ name }) => name === "cloudwatch_logs")
      .flatMap((output) => [
        ...["region", "log_group_name"].map((key) => !output.get(key) && `The output has no ${key}.`),
        !output.get("log_stream_name") === !output.get("log_stream_prefix") &&
          "The output needs exactly one of log_stream_name and log_stream_prefix.",
        ...["log_group_template", "log_stream_template"].map((key) => {
          const after = RUN_ON.exec(output.get(key) ?? "")?.[1];
          return after && `In ${key}, "${after}" follows a field.`;
        }),
      ]),
};
