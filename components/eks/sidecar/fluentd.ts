import { fromEnv, renderFluentd, rubyString, section, tailSource, wholeLines } from "../../agent/fluentd";
import {
  DELIVER,
  deliverLabel,
  fluentdBase,
  joinRecords,
  mergeJsonFilters,
  transform,
} from "../../agent/kubernetes/fluentd";
import { STATE_FOLDER } from "../../agent/kubernetes/options";
import { keeperSettings, type SidecarPlan } from "./plan";

const POSITIONS = `${STATE_FOLDER}/files.pos`;

export function fluentdConfig({ options, targets, application, port }: SidecarPlan): string {
  const files = tailSource({
    paths: options.files,
    exclude: options.excludeFiles,
    tag: "raw.app",
    positionFile: POSITIONS,
    parse: wholeLines("log"),
    pathKey: "log_file",
    params: { "@label": "@LINES", refresh_interval: 1 },
  });
  const pod = "'pod_name', ENV['POD_NAME'], 'namespace_name', ENV['POD_NAMESPACE'], 'host', ENV['NODE_NAME']";
  const naming = {
    cloudWatch: { log_stream_name: fromEnv("POD_NAME") },
    lokiLabels: { job: "sidecar", namespace: options.namespace, application },
    lokiFields: { pod: "$.kubernetes.pod_name" },
  };
  const echo = section("filter **", { "@type": "stdout" }, [section("format", { "@type": "json" })]);
  return renderFluentd([
    // It must come before the tail input, whose stop it delays.
    section("source", { "@type": "logflume_keeper", pos_file: POSITIONS, ...keeperSettings(options) }),
    files,
    ...fluentdBase(port, options),
    section("label @LINES", {}, joinRecords("@RECORDS", options, "log_file")),
    section("label @RECORDS", {}, [
      ...mergeJsonFilters(options),
      transform({ kubernetes: `\${Hash[${pod}, 'application', ${rubyString(application)}]}` }),
      section("match **", { "@type": "relabel", "@label": DELIVER }),
    ]),
    deliverLabel(targets, naming, options, [!!options.echo && echo]),
  ]);
}
