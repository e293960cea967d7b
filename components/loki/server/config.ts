import { Document, Scalar, visit } from "yaml";
import { isMapping } from "../../shared/options/reader";
import { type LokiLayout, type LokiRole, PORTS } from "./layout";
import type { LokiLimits, LokiOptions } from "./options";

export const CONFIG_FOLDER = "/etc/loki/config";
export const DATA_FOLDER = "/var/loki";
export const CONFIG_FILE = "config.yaml";
const OVERRIDES_FILE = "overrides.yaml";
const MB = 1024 * 1024;

type Settings = Record<string, unknown>;

/** Stored logs can only be read under the period that wrote them, so this never changes. */
export const SCHEMA_PERIOD = {
  from: "2020-01-01",
  store: "tsdb",
  object_store: "s3",
  schema: "v13",
  index: { prefix: "index_", period: "24h" },
};

const DEFAULT_LIMITS: Required<LokiLimits> = {
  rateMb: 16,
  burstMb: 32,
  streamRateMb: 8,
  maxStreams: 20_000,
  maxLineKb: 2048,
  maxAgeDays: 30,
};

export interface LokiStore {
  bucket: string;
  region: string;
  dnsSuffix: string;
  prefix: string;
}

export interface ConfigRequest {
  layout: LokiLayout;
  role: LokiRole;
  memoryMb: number;
  store: LokiStore;
  options: Pick<LokiOptions, "retentionDays" | "limits" | "tenants" | "tenantOverrides" | "config">;
}

function limitSettings(limits: LokiLimits | undefined, retentionDays = 0): Settings {
  const { rateMb, burstMb, streamRateMb, maxStreams, maxLineKb, maxAgeDays } = { ...DEFAULT_LIMITS, ...limits };
  return {
    ingestion_rate_mb: rateMb,
    ingestion_burst_size_mb: burstMb,
    per_stream_rate_limit: `${streamRateMb}MB`,
    per_stream_rate_limit_burst: `${burstMb}MB`,
    max_global_streams_per_user: maxStreams,
    max_line_size: `${maxLineKb}KB`,
    reject_old_samples_max_age: `${maxAgeDays * 24}h`,
    // Zero is for ever.
    retention_period: `${retentionDays * 24}h`,
    max_query_lookback: `${retentionDays * 24}h`,
  };
}

function commonSettings({ layout, role, store, options }: ConfigRequest): Settings {
  return {
    target: role.target,
    auth_enabled: options.tenants !== undefined,
    analytics: { reporting_enabled: false },
    server: {
      http_listen_port: PORTS.http,
      grpc_listen_port: PORTS.grpc,
      // A push travels on to the ingesters whole, and the default of 4 MB is below the burst.
      grpc_server_max_recv_msg_size: 100 * MB,
      grpc_server_max_send_msg_size: 100 * MB,
      http_server_read_timeout: "5m",
      http_server_write_timeout: "5m",
    },
    common: {
      path_prefix: DATA_FOLDER,
      instance_addr: POD_IP,
      replication_factor: layout.replicationFactor,
      // Even for one writer, so that more can join it.
      ring: { kvstore: { store: "memberlist" } },
      compactor_grpc_address: layout.address("compactor"),
    },
    memberlist: {
      bind_port: PORTS.memberlist,
      join_members: [layout.address("members")],
      rejoin_interval: "1m",
      // Pod addresses get reused, and two Lokis that gossip once become one.
      cluster_label: `${layout.instance}.${layout.namespace}`,
    },
    schema_config: { configs: [SCHEMA_PERIOD] },
    storage_config: {
      use_thanos_objstore: true,
      object_store: {
        storage_prefix: store.prefix.replace(/\/$/, "") || undefined,
        s3: {
          bucket_name: store.bucket,
          region: store.region,
          endpoint: `s3.${store.region}.${store.dnsSuffix}`,
          dualstack_enabled: false,
          // A bucket with object lock refuses a put without it.
          send_content_md5: true,
        },
      },
    },
    limits_config: {
      ...limitSettings(options.limits, options.retentionDays),
      max_line_size_truncate: true,
      // Otherwise a backlog is refused once it is an hour behind the newest line of its stream.
      shard_streams: { time_sharding_enabled: true },
      // Nothing authenticates callers, so none may delete logs. Queries then need no compactor either.
      deletion_mode: "disabled",
    },
    runtime_config: options.tenantOverrides && { file: `${CONFIG_FOLDER}/${OVERRIDES_FILE}` },
  };
}

const RETENTION = {
  retention_enabled: true,
  delete_request_store: "s3",
  // In the bucket, so that chunks marked for deletion are still deleted after the compactor moves.
  deletion_marker_object_store_prefix: "retention-markers/",
};

function roleSettings({ layout, role, memoryMb }: ConfigRequest): Settings {
  const scheduler = layout.address("scheduler");
  switch (role.name) {
    case "writer":
      return {
        ingester: {
          autoforget_unhealthy: true,
          // One dead writer must not keep the others from becoming ready.
          lifecycler: { readiness_check_ring_health: false },
          wal: {
            enabled: true,
            dir: `${DATA_FOLDER}/wal`,
            // A writer that is scaled away, or has no volume, never replays its log.
            flush_on_shutdown: true,
            replay_memory_ceiling: `${Math.floor(memoryMb * 0.75)}MB`,
          },
        },
        // `all` always starts a compactor. As a worker it neither compacts nor applies retention.
        ...(role.target === "all" && {
          compactor: layout.has("compactor") ? { horizontal_scaling_mode: "worker" } : RETENTION,
        }),
      };
    case "reader":
      return scheduler
        ? { frontend_worker: { scheduler_address: scheduler } }
        : { query_scheduler: { use_scheduler_ring: false } };
    case "query-frontend":
      return { frontend: { scheduler_address: scheduler, tail_proxy_url: layout.url("tail") } };
    case "compactor":
      return { compactor: { ...RETENTION, horizontal_scaling_mode: layout.has("reader") ? undefined : "main" } };
  }
}

function merge(base: unknown, overlay: unknown): unknown {
  if (!isMapping(base) || !isMapping(overlay)) return overlay;
  const merged = Object.entries(overlay).map(([key, value]) => [key, merge(base[key], value)]);
  return { ...base, ...Object.fromEntries(merged) };
}

const POD_IP = "${POD_IP}";

/** Loki expands `$` and halves `\\` in the file before it parses it, so both are written as YAML escapes. */
function render(settings: unknown): string {
  const document = new Document(settings, { version: "1.1", aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "string" && /[$\\]/.test(node.value)) node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document
    .toString({ lineWidth: 0, doubleQuotedAsJSON: true, directives: false })
    .replace(/\\.|\$/g, (found) => ({ "\\\\": "\\x5C", $: "\\x24" })[found] ?? found)
    .replace(/^ {2}instance_addr: "\\x24\{POD_IP\}"$/m, () => `  instance_addr: "${POD_IP}"`);
}

/** The files of one role's ConfigMap. */
export function configFiles(request: ConfigRequest): Record<string, string> {
  const { config = {}, tenantOverrides, limits, retentionDays } = request.options;
  const files = { [CONFIG_FILE]: render(merge({ ...commonSettings(request), ...roleSettings(request) }, config)) };
  if (!tenantOverrides) return files;
  const common = limitSettings(limits, retentionDays);
  const overrides = Object.entries(tenantOverrides).map(([tenant, own]) => {
    const settings = limitSettings({ ...limits, ...own.limits }, own.retentionDays ?? retentionDays);
    return [tenant, Object.fromEntries(Object.entries(settings).filter(([key, value]) => value !== common[key]))];
  });
  return { ...files, [OVERRIDES_FILE]: render({ overrides: Object.fromEntries(overrides) }) };
}
