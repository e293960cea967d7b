import type { BucketTarget } from "../../../runtime/shared/settings";
import { type Mistake, OptionsError } from "../../shared/options";
import { type CloudWatchTarget, type FirehoseTarget, LOKI_VARIABLES, type LokiTarget } from "../targets";
import { type Expanded, joined, type Section, variable } from "./config";

/** What every output takes. */
export interface OutputRequest {
  /** The tags that it gets. Give this or `matchRegex`. */
  match?: string;
  matchRegex?: string;
  /** Disk for the records that wait on it. Past that the oldest go. Leave it out where nothing is buffered on disk. */
  bufferMb?: number;
}

/** The service settings that keep records on disk until every output has them. Inputs need `ON_DISK` too. */
export function durableService(folder: string, graceSeconds: number): Section {
  return {
    flush: 1,
    grace: graceSeconds,
    "storage.path": folder,
    "storage.sync": "normal",
    // A checksum is written when a chunk is closed, so with one on, a kill would void every open chunk.
    "storage.checksum": false,
    "storage.max_chunks_up": 32,
    "storage.backlog.mem_limit": "16M",
    // With this on, 5.1.1 takes up the chunks that it is still sending, and crashes. They are sent without it.
    "storage.backlog.flush_on_shutdown": false,
    // The default waits up to 2,000 seconds between tries, long after a destination is back.
    "scheduler.base": 2,
    "scheduler.cap": 30,
  };
}

export const ON_DISK: Section = { "storage.type": "filesystem" };

/** Fluent Bit counts in thousands. */
export const megabytes = (count: number) => `${count}M`;

/** The routing and the retries of an output that gives up on nothing. */
export function lossless(name: string, { match, matchRegex, bufferMb }: OutputRequest): Section {
  return {
    name,
    match: matchRegex ? undefined : (match ?? "*"),
    match_regex: matchRegex,
    // The S3 output turns "no_limits" into five tries, and takes a number as it is.
    retry_limit: name === "s3" ? 2_000_000_000 : "no_limits",
    "storage.total_limit_size": bufferMb === undefined ? undefined : megabytes(bufferMb),
  };
}

/** A destination that takes a request and never answers would otherwise hold a chunk for good. Not in Fluent Bit 1.9. */
export function withTimeout(output: Section): Section {
  return { ...output, "net.io_timeout": "60s" };
}

export interface CloudWatchOutputRequest extends OutputRequest {
  /** The one stream, or the fallback of `streamTemplate`. Give this or `streamPrefix`, which the tag is added to. */
  stream?: string | Expanded;
  streamPrefix?: string | Expanded;
  /** Record accessors. Only `.` or `,` may follow a field, while anything may follow `$TAG[n]`. */
  groupTemplate?: string | Expanded;
  streamTemplate?: string | Expanded;
  /** Send only this field. A record without it is dropped. */
  logKey?: string;
}

export function cloudWatchOutput(target: CloudWatchTarget, request: CloudWatchOutputRequest): Section {
  return {
    ...lossless("cloudwatch_logs", request),
    region: target.region,
    log_group_name: target.logGroup,
    log_group_template: request.groupTemplate,
    log_stream_name: request.stream,
    log_stream_prefix: request.streamPrefix,
    log_stream_template: request.streamTemplate,
    log_key: request.logKey,
    auto_create_group: target.createWithRetentionDays === undefined ? undefined : true,
    log_retention_days: target.createWithRetentionDays,
  };
}

export function firehoseOutput(target: FirehoseTarget, request: OutputRequest): Section {
  return {
    ...lossless("kinesis_firehose", request),
    region: target.region,
    delivery_stream: target.streamName,
    // Otherwise a record carries no time at all.
    time_key: TIME_FIELD,
    time_key_format: "%Y-%m-%dT%H:%M:%S.%3NZ",
  };
}

/** The field that holds a record's time in S3 and Firehose. Applications often have a `time` or `date` of their own. */
export const TIME_FIELD = "logged_at";

export interface S3OutputRequest extends OutputRequest {
  /** A folder of this output's own, on the same disk as the buffers. */
  storeFolder: string;
  /** What follows `<prefix>yyyy/MM/dd/` and comes before the time: it may hold `$TAG[n]` and variables. */
  keyStem: string | Expanded;
  /** How long records gather before they are put. */
  uploadSeconds?: number;
}

export const DEFAULT_UPLOAD_SECONDS = 60;

/** Fluent Bit puts a key into the request as it is, so what needs encoding there never arrives. Path: `prefix`. */
export function checkS3Prefix(prefix = ""): Mistake[] {
  if (/^[\w.=@:,!'()/-]*$/.test(prefix)) return [];
  const problem = "holds a character that Fluent Bit does not encode in its requests to S3";
  return [{ path: "prefix", value: prefix, problem, remedy: "Use letters, digits and _.=@:,!'()/-." }];
}

/** Objects are `<prefix>yyyy/MM/dd/<keyStem>-HHmmss-<random>.json.gz`, dated by their first record. */
export function s3Output(target: BucketTarget, request: S3OutputRequest): Section {
  const { storeFolder, keyStem, bufferMb, uploadSeconds = DEFAULT_UPLOAD_SECONDS } = request;
  const mistakes = checkS3Prefix(target.prefix);
  if (mistakes.length > 0) throw new OptionsError("Fluent Bit's S3 output", mistakes);
  return {
    ...lossless("s3", request),
    region: target.region,
    bucket: target.name,
    role_arn: target.roleArn,
    external_id: target.externalId,
    s3_key_format: joined(`/${target.prefix}%Y/%m/%d/`, keyStem, "-%H%M%S-$UUID.json.gz"),
    use_put_object: true,
    total_file_size: "16M",
    upload_timeout: `${uploadSeconds}s`,
    compression: "gzip",
    // A bucket with Object Lock refuses a put without it.
    send_content_md5: true,
    json_date_key: TIME_FIELD,
    json_date_format: "iso8601",
    store_dir: storeFolder,
    store_dir_limit_size: bufferMb === undefined ? undefined : megabytes(bufferMb),
    // Without its own queue, a failed put hands the new records back to the engine, whose metrics then show it.
    preserve_data_ordering: false,
  };
}

export interface LokiOutputRequest extends OutputRequest {
  /**
   * Values are text without commas, record accessors or variables. Loki refuses a line that is an hour behind the
   * newest of its stream, so one label should tell this agent from the others.
   */
  labels: Record<string, string | Expanded>;
  /** What varies too much for a label. */
  metadata?: Record<string, string | Expanded>;
  /** Fields to leave out of the line. A record left with one field is sent as that field's text. */
  removeKeys?: string[];
}

export function lokiOutput(target: LokiTarget, request: LokiOutputRequest): Section {
  const url = new URL(target.url);
  const tls = url.protocol === "https:";
  const pairs = (values: Record<string, string | Expanded> = {}) => {
    const parts = Object.entries(values).flatMap(([key, value], index) => [`${index > 0 ? "," : ""}${key}=`, value]);
    return parts.length > 0 ? joined(...parts) : undefined;
  };
  const credential = (auth: LokiTarget["auth"], name: string) => (target.auth === auth ? variable(name) : undefined);
  return {
    ...lossless("loki", request),
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: url.port || (tls ? 443 : 80),
    uri: `${url.pathname.replace(/\/+$/, "")}/loki/api/v1/push`,
    ...(tls ? { tls, "tls.verify": true, "tls.verify_hostname": true } : {}),
    tenant_id: target.tenant,
    http_user: credential("basic", LOKI_VARIABLES.username),
    http_passwd: credential("basic", LOKI_VARIABLES.password),
    bearer_token: credential("bearer", LOKI_VARIABLES.bearerToken),
    labels: pairs(request.labels),
    structured_metadata: pairs(request.metadata),
    remove_keys: request.removeKeys?.join(","),
    line_format: "json",
    drop_single_key: "raw",
    workers: 1,
  };
}
