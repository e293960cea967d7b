import {
  type FluentdSections,
  fromEnv,
  regexp,
  renderFluentd,
  rubyString,
  section,
  tailSource,
  wholeLines,
} from "../../agent/fluentd";
import {
  concatFilter,
  DELIVER,
  deliverLabel,
  fluentdBase,
  joinRecords,
  mergeJsonFilters,
  transform,
} from "../../agent/kubernetes/fluentd";
import { STATE_FOLDER } from "../../agent/kubernetes/options";
import { containerGlobs, groupName, hostSources, NODE, type ProcessPlan } from "./plan";

/** A line of containerd's, or else one of Docker's, which is JSON. */
const RUNTIME_LINE = String.raw`^(?:(?<time>\S+) (?<stream>stdout|stderr) (?<part>[FP])\S* ?(?<log>.*)|(?<docker>\{.*))$`;
const TIME = { time_key: "time", time_format: "%iso8601" };

export function fluentdConfig(plan: ProcessPlan): string {
  const { options, targets, environment, port } = plan;
  const { include, exclude } = containerGlobs(plan);
  const containers = tailSource({
    paths: include,
    exclude,
    tag: "raw.kube.*",
    positionFile: `${STATE_FOLDER}/containers.pos`,
    parse: section("parse", { "@type": "regexp", expression: regexp(RUNTIME_LINE), ...TIME }),
    params: { "@label": "@PARTS", refresh_interval: 1 },
  });
  const naming = {
    cloudWatch: {
      ...(targets.cloudWatch?.createWithRetentionDays && {
        log_group_name_key: GROUP,
        remove_log_group_name_key: true,
      }),
      log_stream_name_key: STREAM,
      remove_log_stream_name_key: true,
    },
    lokiLabels: { job: "node-agent", environment },
    lokiFields: {
      node: "$.kubernetes.host",
      namespace: "$.kubernetes.namespace_name",
      container: "$.kubernetes.container_name",
    },
  };
  return renderFluentd([
    ...fluentdBase(port, options),
    containers,
    ...hostInputs(plan),
    section("label @PARTS", {}, joinParts()),
    section("label @LINES", {}, joinRecords("@RECORDS", options, "stream")),
    section("label @RECORDS", {}, [
      transform({}, ["part"]),
      ...mergeJsonFilters(options),
      section("filter **", {
        "@type": "kubernetes_metadata",
        // A watch that keeps failing ends the process, and the cache is by container anyway.
        watch: false,
        lookup_from_k8s_field: false,
        skip_namespace_metadata: true,
        skip_master_url: true,
      }),
      section("match **", { "@type": "relabel", "@label": DELIVER }),
    ]),
    deliverLabel(targets, naming, options, [!!targets.cloudWatch && nameStreams(plan)]),
  ]);
}

/** Both runtimes split lines at 16 KB. Docker marks the last part by its line break. */
function joinParts(): FluentdSections {
  const docker = { "@type": "parser", key_name: "docker", reserve_data: true, remove_key_name_field: true };
  const mark = `\${record['part'] || (record['log'].to_s.delete_suffix!("\\n") ? 'F' : 'P')}`;
  return [
    section("filter **", { ...docker, emit_invalid_record_to_error: false }, [
      section("parse", { "@type": "json", ...TIME }),
    ]),
    transform({ part: mark }),
    concatFilter("@LINES", { partial_key: "part", partial_value: "P", separator: "", stream_identity_key: "stream" }),
    section("match **", { "@type": "relabel", "@label": "@LINES" }),
  ];
}

const [GROUP, STREAM] = ["logflume_group", "logflume_stream"];

function nameStreams({ options, targets, environment }: ProcessPlan) {
  const field = (name: string) => `record.dig('kubernetes', '${name}')`;
  const choose = (ofContainer: string, ofNode: string) =>
    `\${tag.include?('.containers.') ? ${ofContainer} : ${ofNode}}`;
  const [namespace, container] = [field("namespace_name"), field("container_name")];
  const group = groupName(
    options,
    environment,
    choose(namespace, rubyString(NODE)),
    choose(container, rubyString(NODE)),
  );
  return transform({
    [GROUP]: targets.cloudWatch?.createWithRetentionDays && group,
    [STREAM]: choose(`[${namespace}, ${field("pod_name")}].join('.')`, "ENV['NODE_NAME']"),
  });
}

function hostInputs({ options }: ProcessPlan): FluentdSections {
  const { units, files } = hostSources(options);
  const journal = {
    "@type": "systemd",
    "@label": "@HOST",
    tag: "host.journal",
    path: "/var/log/journal",
    matches: [{ _SYSTEMD_UNIT: units }],
    read_from_head: true,
  };
  const addHost = section("filter **", { "@type": "record_transformer" }, [
    section("record", { host: fromEnv("NODE_NAME") }),
  ]);
  return [
    units.length > 0 &&
      section("source", journal, [
        section("storage", { "@type": "local", persistent: true, path: `${STATE_FOLDER}/journal.json` }),
        section("entry", { fields_strip_underscores: true }),
      ]),
    files.length > 0 &&
      tailSource({
        paths: files,
        tag: "host.files",
        positionFile: `${STATE_FOLDER}/host.pos`,
        parse: wholeLines("log"),
        pathKey: "log_file",
        params: { "@label": "@HOST" },
      }),
    !!options.hostLogs &&
      section("label @HOST", {}, [addHost, section("match **", { "@type": "relabel", "@label": DELIVER })]),
  ];
}
