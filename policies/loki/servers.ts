// Loki processes, found by their image and read from their arguments and config file.
import { parse } from "yaml";
import { CONFIG_MAP } from "../eks/types";
import { findObject, inSameCluster, type Pods, workloadsIn } from "../eks/workloads";
import type { Graph } from "../graph";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { isObject, isUnknown, knownText, listOf, objectsIn, valueAt } from "../values";

export interface LokiServer {
  pods: Pods;
  container: Properties;
  replicas: number;
  /** The config file, or `UNKNOWN`. Read it with `valueAt`. */
  config: unknown;
  /** The modules that it is started with, if they can be seen. */
  targets?: string[];
}

/** Where a Loki keeps its chunks and index. */
export interface LokiStore {
  bucket: string;
  prefix: string;
  region?: string;
}

/** The targets that start each module, beside its own name. */
const STARTED_BY = {
  distributor: ["all", "write"],
  ingester: ["all", "write"],
  querier: ["all", "read"],
  compactor: ["all", "backend"],
};

export function runs({ targets = [] }: LokiServer, module: keyof typeof STARTED_BY): boolean {
  return targets.some((target) => target === module || STARTED_BY[module].includes(target));
}

/** A worker only helps a compactor with deletions. */
export function compacts(server: LokiServer): boolean {
  const mode =
    flagOf(server.container, "compactor.horizontal-scaling-mode") ??
    valueAt(server.config, "compactor.horizontal_scaling_mode");
  return runs(server, "compactor") && mode !== "worker" && !isUnknown(mode);
}

function flagOf({ command, args }: Properties, name: string): string | undefined {
  const words = [...listOf(command), ...listOf(args)].map((word) => String(word).replace(/^--/, "-"));
  const joined = words.findLast((word) => word.startsWith(`-${name}=`));
  return (
    joined?.slice(name.length + 2) ??
    (words.includes(`-${name}`) ? words[words.lastIndexOf(`-${name}`) + 1] : undefined)
  );
}

/** The innermost mount that holds a path, and its volume. A claim template's volume is not in the pod spec. */
export function mountOf({ spec }: Pods, container: Properties, path: string) {
  const [mount] = objectsIn(container.volumeMounts)
    .filter(({ mountPath }) => `${path}/`.startsWith(`${String(mountPath).replace(/\/$/, "")}/`))
    .toSorted((a, b) => b.mountPath.length - a.mountPath.length);
  return mount && { mount, volume: objectsIn(spec.volumes).find(({ name }) => name === mount.name) };
}

function configOf(graph: Graph, pods: Pods, container: Properties): unknown {
  const file = flagOf(container, "config.file") ?? "/etc/loki/local-config.yaml";
  const { mount, volume } = mountOf(pods, container, file) ?? {};
  const configMap = volume?.configMap && findObject(graph, CONFIG_MAP, volume.configMap.name, pods.resource);
  if (!mount || !configMap) return UNKNOWN;
  const inside = mount.subPath ?? file.slice(mount.mountPath.length).replace(/^\//, "");
  const key = objectsIn(volume.configMap.items).find(({ path }) => path === inside)?.key ?? inside;
  try {
    const config = parse(knownText(configMap.inputs.data?.[key]) ?? "", { logLevel: "error" });
    return isObject(config) ? config : UNKNOWN;
  } catch {
    return UNKNOWN;
  }
}

function serverIn(graph: Graph, pods: Pods): LokiServer | undefined {
  const container = objectsIn(pods.spec.containers).find(
    (each) => /(^|\/)loki([:@]|$)/.test(String(each.image)) || (each.name === "loki" && flagOf(each, "config.file")),
  );
  if (!container) return undefined;
  const config = configOf(graph, pods, container);
  const target = knownText(flagOf(container, "target") ?? valueAt(config, "target") ?? "all");
  const replicas = valueAt(pods.resource.inputs, "spec.replicas") ?? 1;
  return { pods, container, config, replicas: Number(replicas), targets: target?.split(",") };
}

export function lokiServers(graph: Graph): Map<Resource, LokiServer> {
  return graph.once(lokiServers, () => {
    const servers = workloadsIn(graph).flatMap((pods) => serverIn(graph, pods) ?? []);
    return new Map(servers.map((server) => [server.pods.resource, server]));
  });
}

/** Nothing for a store that is not S3. The bucket is `UNKNOWN` where it cannot be seen. */
export function storeOf({ config }: LokiServer): LokiStore | undefined {
  const first = (...paths: string[]) => paths.map((path) => valueAt(config, path)).find((value) => value);
  const isThanos = valueAt(config, "storage_config.use_thanos_objstore") === true;
  const objectStore = first("storage_config.object_store", "common.storage.object_store");
  const s3 = isThanos ? valueAt(objectStore, "s3") : first("storage_config.aws", "common.storage.s3");
  const inUrl = /^s3:\/\/[^/]*\/([^/]+)/.exec(valueAt(s3, "s3") ?? "")?.[1];
  const bucket = valueAt(s3, isThanos ? "bucket_name" : "bucketnames") ?? inUrl;
  const endpoint = knownText(valueAt(s3, "endpoint"));
  if (!bucket || (endpoint && !endpoint.includes(".amazonaws.com"))) return undefined;
  const folder = isThanos ? valueAt(objectStore, "storage_prefix") : undefined;
  return {
    bucket: String(bucket).includes("${") ? UNKNOWN : String(bucket),
    prefix: folder ? `${folder}/` : "",
    region: knownText(valueAt(s3, "region")),
  };
}

/** The servers that make up one Loki with this one: those of its cluster with the same store, itself included. */
export function peersOf(graph: Graph, server: LokiServer): LokiServer[] {
  const store = storeOf(server);
  if (!store || isUnknown(store.bucket)) return [server];
  return [...lokiServers(graph).values()].filter((other) => {
    const { bucket, prefix } = storeOf(other) ?? {};
    return (
      bucket === store.bucket &&
      prefix === store.prefix &&
      inSameCluster(graph, other.pods.resource, server.pods.resource)
    );
  });
}

/** The one server of a Loki that rules about all of it speak of: its first with ingesters, if its config can be seen. */
export function wholeLokiAt(graph: Graph, workload: Resource) {
  const server = lokiServers(graph).get(workload);
  if (!server || isUnknown(server.config)) return undefined;
  const peers = peersOf(graph, server);
  const writers = peers.filter((peer) => runs(peer, "ingester"));
  return writers[0] === server ? { server, peers, writerCount: podCount(writers) } : undefined;
}

/** NaN where a count cannot be seen, which fails every comparison. */
export function podCount(servers: LokiServer[]): number {
  return servers.reduce((sum, { replicas }) => sum + replicas, 0);
}

export function replicationFactorOf({ config }: LokiServer): number {
  return Number(
    valueAt(config, "ingester.lifecycler.ring.replication_factor") ?? valueAt(config, "common.replication_factor") ?? 3,
  );
}

const HOURS_IN: Record<string, number> = { y: 8760, w: 168, d: 24, h: 1, m: 1 / 60, s: 1 / 3600 };

/** A duration such as `30d` or `1h30m`, in days. */
export function daysOf(duration: unknown): number {
  const parts = [...String(duration ?? "").matchAll(/(\d+)([ywdhms])/g)];
  return parts.reduce((hours, [, count, unit = ""]) => hours + Number(count) * HOURS_IN[unit]!, 0) / 24;
}

/** Days after which the compactor deletes the longest-kept stream, or `Infinity`. */
export function retentionDaysOf(config: unknown): number {
  const streams = objectsIn(valueAt(config, "limits_config.retention_stream")).map(({ period }) => period);
  const periods = [valueAt(config, "limits_config.retention_period"), ...streams];
  return Math.max(...periods.map((period) => daysOf(period) || Infinity));
}
