// The parts of a Fluent Bit config that the node agent and the sidecar share.
import type { Mistake } from "../../shared/options";
import { Expanded, type FluentBitConfig, Nested, type Scalar, type Section } from "../fluent-bit/config";
import { OBJECT_THEN_TEXT, SET_ASIDE } from "../fluent-bit/json";
import {
  cloudWatchOutput,
  type CloudWatchOutputRequest,
  durableService,
  firehoseOutput,
  lokiOutput,
  type LokiOutputRequest,
  lossless,
  ON_DISK,
  type OutputRequest,
  s3Output,
  withTimeout,
} from "../fluent-bit/outputs";
import type { AgentTargets } from "../targets";
import { DEFAULT_BUFFER_MB, type PodAgentOptions, STATE_FOLDER } from "./options";

/** How one class of records is named at each destination. */
export interface Route extends Pick<OutputRequest, "match" | "matchRegex"> {
  name: string;
  cloudWatch: CloudWatchOutputRequest;
  keyStem: string | Expanded;
  loki: LokiOutputRequest;
}

export function routeOutputs(targets: AgentTargets, route: Route, options: PodAgentOptions): Section[] {
  const { cloudWatch, bucket, firehose, loki } = targets;
  const { bufferMb = DEFAULT_BUFFER_MB, uploadSeconds, mergeJson = true } = options;
  const shared = { match: route.match, matchRegex: route.matchRegex, bufferMb };
  const s3 = { storeFolder: `${STATE_FOLDER}/s3-${route.name}`, keyStem: route.keyStem, uploadSeconds };
  // A JSON line with one field would lose that field's name.
  const line = mergeJson ? { drop_single_key: undefined } : {};
  const outputs = [
    cloudWatch && cloudWatchOutput(cloudWatch, { ...shared, ...route.cloudWatch }),
    bucket && s3Output(bucket, { ...shared, ...s3 }),
    firehose && firehoseOutput(firehose, shared),
    loki && { ...lokiOutput(loki, { ...shared, ...route.loki }), ...line },
  ];
  return outputs.flatMap((output) =>
    output ? { ...withTimeout(output), alias: `${String(output.name)}-${route.name}` } : [],
  );
}

/** A `tail` input that reads from the first line, resumes after a restart, and outlives a line of any length. */
export function tailInput(name: string, settings: Section): Section {
  return {
    name: "tail",
    alias: name,
    db: `${STATE_FOLDER}/${name}.db`,
    "db.locking": true,
    // A new file often gets the inode of a deleted one, and would inherit its offset.
    "db.compare_filename": true,
    read_from_head: true,
    refresh_interval: 1,
    rotate_wait: 60,
    // Polling reads a burst of lines, such as a stack trace, in one piece. It also needs no inotify instance.
    inotify_watcher: false,
    buffer_chunk_size: "128k",
    buffer_max_size: "1M",
    truncate_long_lines: true,
    ...ON_DISK,
    // This never pauses an input on disk. It unmaps the chunks that wait for one of several outputs, which would
    // otherwise take every slot of max_chunks_up and stop the other outputs too.
    mem_buf_limit: 1,
    ...settings,
  };
}

/** A filter that merges the JSON in `log`, between two that keep from it the lines that it would cut short. */
export function keepingWholeLines(merge: Section & { match: string }): Section[] {
  const modify = (condition: string, rename: string) => ({ name: "modify", match: merge.match, condition, rename });
  return [
    modify(`Key_value_matches log ${OBJECT_THEN_TEXT}`, `log ${SET_ASIDE}`),
    merge,
    modify(`Key_exists ${SET_ASIDE}`, `${SET_ASIDE} log`),
  ];
}

/** Globs for `path` or `exclude_path`. */
export function globList(globs: string[]): string | undefined {
  const escape = (glob: string) => glob.replaceAll("\\", "\\\\").replaceAll("${", "$\\{").replace(/\s$/, "[$&]");
  return globs.map(escape).join(",") || undefined;
}

export function checkGlobs(path: string, globs: string[] = [], { agent }: PodAgentOptions): Mistake[] {
  return globs.flatMap((value, index) => {
    const at = { path: `${path}[${index}]`, value };
    if (value.includes("\0") || /\/\.{0,2}(\/|$)/.test(value)) {
      return { ...at, problem: "is not the plain path of a file", remedy: "Write it without //, . or .. segments." };
    }
    if (value.includes("**")) {
      return { ...at, problem: "holds **, which does not descend", remedy: "List each depth, as in */*.log." };
    }
    if (agent === "fluentd" && value.includes("?") && !value.includes("*")) {
      return {
        ...at,
        problem: "has a ?, which Fluentd takes as a wildcard only beside a *",
        remedy: "Write * for it.",
      };
    }
    if (agent === "fluentd" || !value.includes(",")) return [];
    return { ...at, problem: "holds a comma, at which Fluent Bit splits paths", remedy: "Write ? in its place." };
  });
}

export interface ServiceRequest {
  port: number;
  flushSeconds: number;
  graceSeconds: number;
}

export function agentService(
  { port, flushSeconds, graceSeconds }: ServiceRequest,
  { extra }: PodAgentOptions,
): Section {
  return {
    ...durableService(`${STATE_FOLDER}/buffer`, graceSeconds),
    flush: flushSeconds,
    // Each file that is being written to needs one.
    "storage.max_chunks_up": 128,
    "storage.metrics": true,
    http_server: true,
    http_listen: "0.0.0.0",
    http_port: port,
    ...passedThrough(extra?.service ?? {}),
  };
}

/** The user's own plugins, with lossless settings where they give none. */
export function extraSections({ extra = {}, bufferMb = DEFAULT_BUFFER_MB }: PodAgentOptions) {
  const over = (defaults: Section) => (settings: object) => {
    const given = passedThrough(settings);
    return { name: given.name, ...defaults, ...("match_regex" in given && { match: undefined }), ...given };
  };
  const output = (settings: object) => {
    const name = Object.entries(settings).find(([key]) => key.toLowerCase() === "name")?.[1];
    return over(lossless(String(name).toLowerCase(), { bufferMb }))(settings);
  };
  return {
    parsers: (extra.parsers ?? []).map(passedThrough),
    inputs: (extra.inputs ?? []).map(over(ON_DISK)),
    filters: (extra.filters ?? []).map(over({ match: "*" })),
    outputs: (extra.outputs ?? []).map(output),
  } satisfies FluentBitConfig;
}

/** The options' check has made sure that every `${…}` here is meant. */
function passedThrough(settings: object): Section {
  const scalar = (value: Scalar) => (typeof value === "string" ? new Expanded(value) : value);
  const convert = (value: Scalar | Scalar[]) => {
    if ([value].flat().some((item) => typeof item === "object")) return new Nested(value);
    return Array.isArray(value) ? value.map(scalar) : scalar(value);
  };
  return Object.fromEntries(Object.entries(settings).map(([key, value]) => [key.toLowerCase(), convert(value)]));
}
