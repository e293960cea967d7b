// The parts of a Fluentd config that the node agent and the sidecar share.
import { isMapping } from "../../shared/options/reader";
import { DEFAULT_UPLOAD_SECONDS, TIME_FIELD } from "../fluent-bit/outputs";
import {
  type Embedded,
  fileBuffer,
  type FluentdParams,
  type FluentdSection,
  type FluentdSections,
  fromEnv,
  ISO_TIME,
  joined,
  regexp,
  s3Output,
  section,
} from "../fluentd";
import { cloudWatchParams, firehoseParams, lokiParams } from "../fluentd/outputs";
import { safePattern } from "../patterns";
import type { AgentTargets } from "../targets";
import { DEFAULT_BUFFER_MB, languagesOf, type PodAgentOptions, STATE_FOLDER, variableNames } from "./options";

/** The label that holds the user's filters and the outputs. */
export const DELIVER = "@DELIVER";

export interface FluentdNaming {
  /** `log_group_name…` and `log_stream_name…` parameters. The target's group is the default. */
  cloudWatch: FluentdParams;
  /** Labels with a fixed value. */
  lokiLabels: Record<string, string>;
  /** Labels from fields of the record, as record accessors. */
  lokiFields: Record<string, string>;
}

/** The system settings, the metrics that the probes also use, and the user's inputs. */
export function fluentdBase(port: number, options: PodAgentOptions): FluentdSections {
  const { service = {}, inputs = [] } = options.extra ?? {};
  return [
    // The dump would print the credentials that the config takes from variables.
    passedThrough("system", { root_dir: `${STATE_FOLDER}/fluentd`, suppress_config_dump: true, ...service }, options),
    section("source", { "@type": "prometheus", bind: "0.0.0.0", port, metrics_path: "/metrics" }),
    section("source", { "@type": "prometheus_output_monitor" }),
    ...inputs.map((input) => passedThrough("source", { "@label": DELIVER, ...input }, options)),
    // Without this label, the agent's own log would go to the outputs too.
    section("label @FLUENT_LOG", {}, [section("match **", { "@type": "null" })]),
  ];
}

/** Sends what has a tag that starts with `raw.` on to `label`, with its multi-line records joined. */
export function joinRecords(label: string, options: PodAgentOptions, streamKey: string): FluentdSections {
  const firstLine = options.multiline?.firstLine;
  const languages = languagesOf(options).flatMap((language) => (language === "java" ? ["java", "js"] : language));
  if (languages.length > 0) {
    const detect = { "@type": "detect_exceptions", "@label": label, remove_tag_prefix: "raw", message: "log" };
    const how = { stream: streamKey, languages, force_line_breaks: true, multiline_flush_interval: 1 };
    return [section("match **", { ...detect, ...how })];
  }
  const start = firstLine && { multiline_start_regexp: regexp(safePattern(firstLine)) };
  return [
    !!start && concatFilter(label, { ...start, stream_identity_key: streamKey, flush_interval: 2 }),
    section("match **", { "@type": "relabel", "@label": label }),
  ];
}

/** What is still unjoined at a timeout or at shutdown goes to `label`. Without one it would be dropped. */
export function concatFilter(label: string, params: FluentdParams): FluentdSection {
  const always = { "@type": "concat", key: "log", use_first_timestamp: true, timeout_label: label };
  return section("filter **", { ...always, ...params });
}

/** The parser sees only lines that are JSON objects, since it would drop a record such as `42` or `[]`. */
export function mergeJsonFilters({ mergeJson = true }: PodAgentOptions): FluentdSections {
  if (!mergeJson) return [];
  const line = "record['logflume_line']";
  const isObject = `${line}.to_s.start_with?(123.chr) && (JSON.parse(${line}) rescue false)`;
  const keep = { reserve_data: true, reserve_time: true, emit_invalid_record_to_error: false };
  return [
    transform({ logflume_line: "${record['log']}" }, ["log"]),
    transform({ [`\${${isObject} ? 'logflume_json' : 'log'}`]: `\${${line}}` }, ["logflume_line"]),
    section("filter **", { "@type": "parser", key_name: "logflume_json", remove_key_name_field: true, ...keep }, [
      // A field named "time" is the application's own, in any format.
      section("parse", { "@type": "json", time_key: "logflume_no_time" }),
    ]),
  ];
}

/** A `record_transformer` that sets fields, and then removes some. */
export function transform(fields: FluentdParams, remove: string[] = []): FluentdSection {
  const params = { "@type": "record_transformer", enable_ruby: true, remove_keys: remove.join(",") || undefined };
  return section("filter **", params, [section("record", fields)]);
}

/** The label with the user's filters, then `last`, then the outputs. */
export function deliverLabel(
  targets: AgentTargets,
  naming: FluentdNaming,
  options: PodAgentOptions,
  last: FluentdSections = [],
): FluentdSection {
  const { filters = [], outputs = [] } = options.extra ?? {};
  const { cloudWatch, bucket, firehose, loki } = targets;
  const { bufferMb: totalMegabytes = DEFAULT_BUFFER_MB, uploadSeconds = DEFAULT_UPLOAD_SECONDS } = options;
  const buffer = (name: string) => ({ path: `${STATE_FOLDER}/buffer/${name}`, totalMegabytes, chunkMegabytes: 2 });
  const inject = { ...ISO_TIME, time_key: TIME_FIELD };
  const ours = [
    cloudWatch &&
      section("match **", cloudWatchParams(cloudWatch, naming.cloudWatch), [fileBuffer(buffer("cloudwatch"))]),
    bucket &&
      s3Output({
        match: "**",
        target: bucket,
        inject,
        buffer: { ...buffer("s3"), chunkMegabytes: 8, flushSeconds: uploadSeconds },
      }),
    firehose &&
      section("match **", firehoseParams(firehose), [section("inject", inject), fileBuffer(buffer("firehose"))]),
    loki &&
      section("match **", lokiParams(loki, naming.lokiLabels), [
        section("label", naming.lokiFields),
        fileBuffer(buffer("loki")),
      ]),
  ].filter((output) => output !== undefined);
  const theirs = outputs.map((settings, index) => {
    const output = passedThrough("match **", settings, options);
    const buffers = UNBUFFERED.includes(settings["@type"]) || output.children.some(({ name }) => name === "buffer");
    return buffers ? output : { ...output, children: [...output.children, fileBuffer(buffer(`extra-${index}`))] };
  });
  return section(`label ${DELIVER}`, {}, [
    ...filters.map(({ match = "**", ...settings }) => passedThrough(`filter ${match}`, settings, options)),
    ...last,
    toAll([...ours, ...theirs]),
  ]);
}

const UNBUFFERED = ["stdout", "null", "relabel", "copy"];

/** Only the first `<match>` that fits gets a record, so several outputs go inside one `copy`. */
function toAll(outputs: FluentdSection[]): FluentdSection {
  const [only, second] = outputs;
  if (only && !second) return only;
  const stores = outputs.map((output) => ({ ...output, name: "store", argument: undefined }));
  return section("match **", { "@type": "copy", copy_mode: "shallow" }, stores);
}

/** A mapping becomes a section, and a list of them several. A `hash` parameter is given as JSON text. */
function passedThrough(heading: string, settings: object, options: PodAgentOptions): FluentdSection {
  const params: FluentdParams = {};
  const children: FluentdSection[] = [];
  for (const [key, value] of Object.entries(settings)) {
    const sections = [value].flat();
    if (sections.length > 0 && sections.every(isMapping)) {
      children.push(...sections.map((each) => passedThrough(key, each, options)));
    } else {
      params[key] = typeof value === "string" ? withVariables(value, variableNames(options)) : value;
    }
  }
  return section(heading, params, children);
}

/** Any other `${…}` is one of Fluentd's own placeholders. */
function withVariables(text: string, variables: string[]): string | Embedded {
  const parts = text.split(new RegExp(`\\$\\{(${variables.join("|")})}`));
  return parts.length > 1 ? joined(...parts.map((part, index) => (index % 2 === 0 ? part : fromEnv(part)))) : text;
}
