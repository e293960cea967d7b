import { TIME_FIELD } from "../agent/fluent-bit/outputs";
import { fileBuffer, ISO_TIME, renderFluentd, s3Output, section } from "../agent/fluentd";
import type { FileBuffer, FluentdSection } from "../agent/fluentd";
import { cloudWatchParams, firehoseParams, lokiParams } from "../agent/fluentd/outputs";
import type { AgentTargets, LokiTarget } from "../agent/targets";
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
    // The dump would print the credentials that the config takes from variables.
    section("system", { root_dir: BUFFER_FOLDER, suppress_config_dump: true }),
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
  const naming = { use_tag_as_stream: true, message_keys: settings.plainLines ? "log" : undefined };
  return [
    cloudWatch && section("match", cloudWatchParams(cloudWatch, naming), [fileBuffer(buffer("cloudwatch"))]),
    bucket && s3Output({ match: "**", target: bucket, inject, buffer: { ...buffer("s3"), flushSeconds: 60 } }),
    firehose && section("match", firehoseParams(firehose), [section("inject", inject), fileBuffer(buffer("firehose"))]),
    loki && lokiOutput(loki, settings.name, { ...buffer("loki"), chunkMegabytes: 2 }),
  ].filter((output) => output !== undefined);
}

function lokiOutput(target: LokiTarget, service: string, buffer: FileBuffer): FluentdSection {
  const params = {
    ...lokiParams(target, { job: "ecs", service }),
    bearer_token_file: target.auth === "bearer" ? LOKI_TOKEN_FILE : undefined,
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
