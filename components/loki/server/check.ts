import { isDeepStrictEqual } from "node:util";
import type { ClusterConnection } from "../../eks/cluster/connection";
import { standardLabels } from "../../eks/cluster/labels";
import { type Mistake, suggestion, under } from "../../shared/options";
import { isMapping } from "../../shared/options/reader";
import { checkPlacement, inherit, placePods, type PodWishes } from "../placement";
import { SCHEMA_PERIOD } from "./config";
import { LokiLayout } from "./layout";
import type { LokiOptions, LokiPods } from "./options";

/** Loki's options as the checks see them, whether they come from args or from stack config. */
export interface AnyLoki extends LokiOptions {
  cluster: ClusterConnection;
  bucket?: unknown;
  shardPool?: unknown;
  pods?: Partial<Record<keyof LokiPods, PodWishes<unknown>>>;
}

const WIRED = "Remove it: the Services and probes are built for the generated value.";
const NO_KEYS = "Remove it: a ConfigMap is no place for keys, and Loki uses its role.";

/** Settings that the rest of the deployment stands on, each with what to do instead. */
const RESERVED: Record<string, string> = {
  target: "Set replicas, readers and queryFrontends.",
  auth_enabled: "Set tenants.",
  "server.http_listen_port": WIRED,
  "server.grpc_listen_port": WIRED,
  "server.http_path_prefix": WIRED,
  "memberlist.bind_port": WIRED,
  "common.path_prefix": WIRED,
  "common.instance_addr": WIRED,
  "compactor.retention_enabled": "Remove it: retention is on in the one compactor. Set retentionDays.",
  "compactor.horizontal_scaling_mode": "Remove it: it is what keeps the compactors to one.",
  "storage_config.use_thanos_objstore": "Remove it: the bucket is described for this client only.",
  "storage_config.object_store.storage_prefix": "Set prefix.",
  "storage_config.object_store.s3.bucket_name": "Set bucket.",
  "storage_config.object_store.s3.access_key_id": NO_KEYS,
  "storage_config.object_store.s3.secret_access_key": NO_KEYS,
  "storage_config.object_store.s3.session_token": NO_KEYS,
};

/** What an overlay puts at a path, or in place of a mapping on the way there. */
function overlaid(config: unknown, path: string): unknown {
  return path.split(".").reduce((value, key) => (isMapping(value) ? value[key] : value), config);
}

function checkOverlay(config: Record<string, unknown>): Mistake[] {
  const mistakes: Mistake[] = Object.entries(RESERVED)
    .filter(([path]) => overlaid(config, path) !== undefined)
    .map(([path, remedy]) => ({ path, problem: "cannot be overlaid", remedy }));
  for (const key of Object.keys(config).filter((name) => name.includes("."))) {
    mistakes.push({ path: key, problem: "is not a section of Loki's config", remedy: "Nest the keys instead." });
  }
  const periods = overlaid(config, "schema_config.configs");
  if (periods !== undefined && !(Array.isArray(periods) && isDeepStrictEqual(periods[0], SCHEMA_PERIOD))) {
    mistakes.push({
      path: "schema_config.configs",
      problem: "drops the period that stored logs are read under",
      remedy: `Start the list with ${JSON.stringify(SCHEMA_PERIOD)}.`,
    });
  }
  return mistakes;
}

function checkStorage({ bucket, prefix, kms, forceDestroy }: AnyLoki): Mistake[] {
  const mistakes: Mistake[] = [];
  if (prefix && !/^[A-Za-z0-9-]+\/$/.test(prefix)) {
    const problem = "Loki takes one folder, named with letters, digits and hyphens";
    mistakes.push({ path: "prefix", value: prefix, problem, remedy: "Use a name such as loki." });
  }
  for (const [path, value] of Object.entries(bucket ? { kms, forceDestroy } : {})) {
    if (value) mistakes.push({ path, problem: "has no effect on a supplied bucket", remedy: "Set it on the bucket." });
  }
  return mistakes;
}

function checkTenants({ tenants = [], tenantOverrides = {} }: AnyLoki): Mistake[] {
  const refused = tenants.flatMap((value, index) => {
    // A tenant's name is a folder in the bucket.
    const taken = [".", "..", "index", "retention-markers"].includes(value);
    if (!taken && tenants.indexOf(value) === index) return [];
    const problem = taken ? "is a name that Loki keeps for itself" : "is listed twice";
    return { path: `tenants[${index}]`, value, problem, remedy: "Choose another name." };
  });
  const strangers = Object.keys(tenantOverrides)
    .filter((name) => !tenants.includes(name))
    .map((name) => ({
      path: `tenantOverrides.${name}`,
      problem: "is not in tenants",
      remedy: suggestion(name, tenants),
    }));
  return [...refused, ...strangers];
}

function checkPods(name: string, options: AnyLoki): Mistake[] {
  const { cluster, pods = {}, grafana, volumeGb = 0 } = options;
  const { roles, namespace, instance } = new LokiLayout(name, options);
  const mistakes: Mistake[] = [];
  for (const role of roles) {
    const own = pods[role.option];
    const wishes = inherit(options, own);
    const placed = placePods(cluster, namespace, standardLabels("loki", instance, role.name), wishes);
    for (const mistake of checkPlacement(cluster, namespace, placed, wishes, true)) {
      const isOwn = mistake.path !== "namespace" && (own?.shardPool || own?.fargateProfile);
      mistakes.push(...under(isOwn ? `pods.${role.option}` : "", [mistake]));
    }
    if (role.name !== "writer") continue;
    if (placed.onFargate && volumeGb > 175) {
      mistakes.push({
        path: "volumeGb",
        value: volumeGb,
        problem: "is more than Fargate has",
        remedy: "Use 175 or less.",
      });
    }
    if (
      !placed.onFargate &&
      !wishes.fargateProfile &&
      !cluster.fargateOnly &&
      !options.storageClass &&
      !cluster.storageClass
    ) {
      mistakes.push({
        path: "storageClass",
        problem: "is missing, and EKS has no default class, so the writers' volumes would never be made",
        remedy: "Name a storage class of the cluster, or turn on the cluster's volumes.",
      });
    }
  }
  if (grafana) {
    const wishes = inherit(options);
    const placed = placePods(cluster, namespace, standardLabels("grafana", instance), wishes);
    mistakes.push(...checkPlacement(cluster, namespace, placed, wishes, grafana.cloudWatch !== false));
  }
  return mistakes.filter(
    (mistake, index) => mistakes.findIndex((other) => isDeepStrictEqual(other, mistake)) === index,
  );
}

export function checkLoki(name: string, options: AnyLoki): Mistake[] {
  const { readers = 0, queryFrontends = 0, config = {} } = options;
  const mistakes = [
    ...checkStorage(options),
    ...checkTenants(options),
    ...checkPods(name, options),
    ...under("config", checkOverlay(config)),
  ];
  if (queryFrontends > 0 && readers === 0) {
    const problem = "has no readers to hand queries to";
    mistakes.push({ path: "queryFrontends", value: queryFrontends, problem, remedy: "Set readers to 1 or more." });
  }
  return mistakes;
}
