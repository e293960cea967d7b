import type { BucketTarget } from "../../runtime/shared/settings";
import { TIME_FIELD } from "../agent/fluent-bit/outputs";
import * as fluentd from "../agent/fluentd";
import { hostPaths } from "./host-paths";
import type { HostBufferOptions, HostLogShipperOptions } from "./options";
import { LINE_KEY, parsingFilters } from "./parsing";
import type { HostObjectOptions } from "./s3-options";

export const DEFAULT_CHUNK_MB = 64;
export const DEFAULT_TOTAL_MB = 2048;

/** Fields that every record gets. Parsed lines often have a `host`, `path` or `file` of their own. */
export const HOST_KEY = "log_host";
export const FILE_KEY = "log_file";

const COMPRESSED = [".gz", ".bz2", ".xz", ".zst", ".zip"];

/** Whether Fluentd reads a parameter as true. */
export const isOn = (value: string | undefined) => value !== undefined && ["true", "yes", ""].includes(value);

/** What is only known once the bucket and its role exist. */
export interface ResolvedTarget {
  target: BucketTarget;
  sessionPolicy?: string;
}

export function hostFluentdConfig(slug: string, options: HostLogShipperOptions, resolved: ResolvedTarget): string {
  const { files, exclude = [], tag = slug, objects = {} } = options;
  const { state } = hostPaths(slug);
  const compressed = files.filter((file) => file.endsWith("*")).flatMap((file) => COMPRESSED.map((end) => file + end));
  return fluentd.renderFluentd([
    // Chunks that Fluentd gives up on are kept under this folder, and otherwise under /tmp.
    fluentd.section("system", { root_dir: state }),
    fluentd.tailSource({
      paths: files,
      exclude: [...exclude, ...compressed],
      tag,
      pathKey: FILE_KEY,
      positionFile: `${state}/positions`,
      parse: fluentd.wholeLines(LINE_KEY, options.firstLine),
      // Read as bytes, so that one that is not UTF-8 cannot fail the test for a first line.
      params: { encoding: "ASCII-8BIT" },
    }),
    ...parsingFilters(tag, options.parser, objects),
    output(slug, options, resolved),
  ]);
}

function output(slug: string, options: HostLogShipperOptions, { target, sessionPolicy }: ResolvedTarget) {
  const { tag = slug, objects = {}, session, endpoint, proxy } = options;
  const { keyFormat = fluentd.DEFAULT_KEY_FORMAT, storeAs = "gzip" } = objects;
  const paths = hostPaths(slug);
  const storedKey = (name: string) =>
    endpoint?.keysSecretArn === undefined
      ? undefined
      : fluentd.ruby(`JSON.parse(File.read(${fluentd.rubyString(paths.keys)})).fetch("${name}")`);
  const hostname = fluentd.ruby("Socket.gethostname");
  const keyParts = keyFormat.split(/(%\{hostname\})/).map((part, index) => (index % 2 ? hostname : part));
  const parquet = { record_type: "jsonl", schema_type: "avro", schema_file: paths.parquetSchema };

  return fluentd.s3Output({
    match: tag,
    target,
    buffer: buffer(`${paths.state}/buffer`, options.buffer ?? {}, keyFormat),
    ...lineFormat(objects),
    session: {
      role_session_name: session?.name ?? fluentd.ruby(`("logflume-" + Socket.gethostname)[0, 64]`),
      duration_seconds: session?.durationSeconds,
      policy: sessionPolicy,
      sts_http_proxy: proxy,
    },
    params: {
      s3_object_key_format: keyParts.length > 1 ? fluentd.joined(...keyParts) : keyFormat,
      // Sixteen digits are all 64 random bits of a chunk's id. The stock four collide within a day.
      hex_random_length: keyFormat.includes("%{hex_random}") ? 16 : undefined,
      check_object: keyFormat.includes("%{index}"),
      store_as: storeAs,
      storage_class: objects.storageClass,
      acl: objects.acl,
      s3_endpoint: endpoint?.url,
      force_path_style: endpoint?.pathStyle || undefined,
      proxy_uri: proxy,
      aws_key_id: storedKey("accessKeyId"),
      aws_sec_key: storedKey("secretAccessKey"),
      ...objects.pluginOptions,
    },
    sections: [storeAs === "parquet" && fluentd.section("compress", parquet)],
  });
}

function buffer(path: string, options: HostBufferOptions, keyFormat: string): fluentd.FileBuffer {
  const { sliceMinutes = 60, waitSeconds = fluentd.HOURLY.waitSeconds, timeZone } = options;
  return {
    path,
    keys: keyFormat.includes("${tag") ? ["tag"] : [],
    slice: { seconds: sliceMinutes * 60, waitSeconds, timeZone },
    flushSeconds: options.flushSeconds,
    chunkMegabytes: options.chunkMb ?? DEFAULT_CHUNK_MB,
    totalMegabytes: options.totalMb ?? DEFAULT_TOTAL_MB,
    params: options.pluginOptions,
  };
}

function lineFormat({ format = "json", formatOptions, timeKey = TIME_FIELD, timeFormat, tagKey }: HostObjectOptions) {
  if (format === "single_value") return { format: { "@type": format, message_key: LINE_KEY, ...formatOptions } };
  const time = { ...fluentd.ISO_TIME, time_key: timeKey, ...(timeFormat && { time_format: timeFormat }) };
  return {
    format: { "@type": format, utc: format === "out_file" || undefined, ...formatOptions },
    inject: { ...time, tag_key: tagKey, hostname_key: HOST_KEY },
  };
}
