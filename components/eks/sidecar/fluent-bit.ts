import { joined, renderYaml, variable } from "../../agent/fluent-bit/config";
import {
  agentService,
  extraSections,
  globList,
  keepingWholeLines,
  type Route,
  routeOutputs,
  tailInput,
} from "../../agent/kubernetes/fluent-bit";
import { joinFilter, multilineParsers } from "../../agent/kubernetes/multiline";
import { FLUENT_BIT_CONFIG_FOLDER } from "../../agent/kubernetes/workload";
import { KEEPERS, keeperSettings, shutdownShares, type SidecarPlan } from "./plan";

const TAG = "app";
const TICK = "logflume.keeper";

export function fluentBitConfig({ options, targets, application, port }: SidecarPlan): string {
  const { mergeJson = true } = options;
  const extra = extraSections(options);
  const joining = multilineParsers(options);
  const pod = variable("POD_NAME");
  const files = tailInput("files", {
    path: globList(options.files),
    exclude_path: globList(options.excludeFiles ?? []),
    tag: TAG,
    path_key: "log_file",
  });
  const settings = JSON.stringify(keeperSettings(options)).replaceAll("$", "\\u0024");
  const metadata = {
    pod_name: pod,
    namespace_name: variable("POD_NAMESPACE"),
    host: variable("NODE_NAME"),
    application,
  };
  const route: Route = {
    name: "files",
    cloudWatch: { stream: pod },
    keyStem: pod,
    loki: {
      // A stream of its own keeps one pod's backlog from falling too far behind another pod's lines.
      labels: { job: "sidecar", namespace: options.namespace, application, pod },
      metadata: { log_file: "$log_file" },
      removeKeys: ["kubernetes", "log_file"],
    },
  };
  return renderYaml({
    service: agentService({ port, flushSeconds: 5, graceSeconds: shutdownShares(options).sendSeconds }, options),
    parsers: [...(mergeJson ? [{ name: "logflume-json", format: "json" }] : []), ...extra.parsers],
    multilineParsers: joining,
    inputs: [files, { name: "dummy", alias: "keeper", tag: TICK, dummy: settings }, ...extra.inputs],
    filters: [
      { name: "lua", match: TICK, script: `${FLUENT_BIT_CONFIG_FOLDER}/${KEEPERS["fluent-bit"]}`, call: "keep" },
      ...joining.map(() => joinFilter(TAG)),
      ...(mergeJson
        ? keepingWholeLines({
            name: "parser",
            match: TAG,
            key_name: "log",
            parser: "logflume-json",
            reserve_data: true,
          })
        : []),
      {
        name: "record_modifier",
        match: "*",
        record: Object.entries(metadata).map(([key, value]) => joined(`logflume.${key} `, value)),
      },
      {
        name: "nest",
        match: "*",
        operation: "nest",
        wildcard: "logflume.*",
        nest_under: "kubernetes",
        remove_prefix: "logflume.",
      },
      ...extra.filters,
    ],
    outputs: [
      ...routeOutputs(targets, route, options),
      ...extra.outputs,
      ...(options.echo ? [{ name: "stdout", match: "*", format: "json_lines", json_date_key: false }] : []),
    ],
  });
}
