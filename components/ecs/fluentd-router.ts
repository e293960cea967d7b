import { TIME_FIELD } from "../agent/fluent-bit/outputs";
import { fileBuffer, fromEnv, ISO_TIME, renderFluentd, s3Output, section } from "../agent/fluentd";
import type { FileBuffer, FluentdSection } from "../agent/fluentd";
import { type AgentTargets, LOKI_VARIABLES, type LokiTarget } from "../agent/targets";
import { BUFFER_FOLDER, METADATA_KEYS, type RouterSettings } from "./router-settings";

/** Fluentd's Loki output takes a token only from a file. */
export const LOKI_TOKEN_FILE = "/dev/shm/loki-token";

/** What FireLens includes after its own sources and filters. */
export function fluentdRouterConfig(targets: AgentTargets, settings: RouterSettings): string {
  const join = {
    "@type": "concat",
    key: "log",
    use_partial_metadata: true,
    separator: "",
    flush_interval: 5,
    timeout_label: "@OUT",
  };
  // A store that fails must not keep a record from the others.
  const stores = outputsFor(targets, settings).map((output) => ({
    ...output,
    name: "store",
    argument: "ignore_error",
  }));
  return renderFluentd([
    section("system", { root_dir: BUFFER_FOLDER }),
    // Its own log is already on standard output.
    section("label @FLUENT_LOG", {}, [section("match **", { "@type": "null" })]),
    section("filter **", join),
    section("match **", { "@type": "relabel", "@label": "@OUT" }),
    section("label @OUT", {}, [section("match **", { "@type": "copy" }, stores)]),
  ]);
}

function outputsFor({ cloudWatch, bucket, firehose, loki }: AgentTargets, settings: RouterSettings): FluentdSection[] {
  const buffer = (folder: string): FileBuffer => ({
    path: `${BUFFER_FOLDER}/${folder}`,
    totalMegabytes: settings.bufferMb,
    // Blocking would hold up every destination for the sake of one.
    params: { overflow_action: "drop_oldest_chunk" },
  });
  const inject = { ...ISO_TIME, time_key: TIME_FIELD };
  const toCloudWatch = cloudWatch && {
    "@type": "cloudwatch_logs",
    region: cloudWatch.region,
    log_group_name: cloudWatch.logGroup,
    use_tag_as_stream: true,
    auto_create_stream: true,
    message_keys: settings.plainLines ? "log" : undefined,
  };
  const toFirehose = firehose && {
    "@type": "kinesis_firehose",
    region: firehose.region,
    delivery_stream_name: firehose.streamName,
    drop_failed_records_after_batch_request_retries: false,
  };
  return [
    toCloudWatch && section("match", toCloudWatch, [fileBuffer(buffer("cloudwatch"))]),
    bucket && s3Output({ match: "**", target: bucket, inject, buffer: { ...buffer("s3"), flushSeconds: 60 } }),
    toFirehose && section("match", toFirehose, [section("inject", inject), fileBuffer(buffer("firehose"))]),
    loki && lokiOutput(loki, settings.name, { ...buffer("loki"), chunkMegabytes: 2 }),
  ].filter((output) => output !== undefined);
}

function lokiOutput({ url, tenant, auth }: LokiTarget, service: string, buffer: FileBuffer): FluentdSection {
  const params = {
    "@type": "loki",
    url: url.replace(/\/+$/, ""),
    tenant,
    ...(auth === "basic" && { username: fromEnv(LOKI_VARIABLES.username), password: fromEnv(LOKI_VARIABLES.password) }),
    bearer_token_file: auth === "bearer" ? LOKI_TOKEN_FILE : undefined,
    extra_labels: { job: "ecs", service },
    remove_keys: METADATA_KEYS.join(","),
    drop_single_key: true,
  };
  const labels = section("label", { task: "ecs_task_arn", container: "container_name" });
  // Its flush threads would each add a label.
  return section("match", params, [
    labels,
    fileBuffer({ ...buffer, params: { ...buffer.params, flush_thread_count: 1 } }),
  ]);
}
