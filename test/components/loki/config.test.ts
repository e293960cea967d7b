import { readFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { parse } from "yaml";
import type { Properties } from "../../../policies/resource";
import type { Deployment } from "../../support/deployment";
import { KUBE_TOOLS, startKube } from "../../support/kube";
import { manifestsOf } from "../../support/kube-manifests";
import { describeWith, toolPath } from "../../support/tools";
import { deployLoki, resolve, rolesOf, SIZES, STEPS } from "./sizes";

const deployed: Record<string, Deployment> = {};
const NAMES = Object.keys(SIZES);

beforeAll(async () => {
  for (const name of NAMES) deployed[name] = await deployLoki({ retentionDays: 30, ...SIZES[name] });
});

function leaves(value: unknown, key = ""): [string, unknown][] {
  if (Array.isArray(value) && typeof value[0] === "object") return value.flatMap((item) => leaves(item, `${key}[]`));
  if (typeof value !== "object" || Array.isArray(value)) return [[key, value]];
  return Object.entries(value!).flatMap(([name, item]) => leaves(item, key ? `${key}.${name}` : name));
}

const startsModule = (config: Properties, module: string) =>
  config.target === "all" || config.target.split(",").includes(module);

describeWith(["shared"], "Loki's own list of settings", () => {
  const FITS: Record<string, (value: unknown) => boolean> = {
    "<boolean>": (value) => typeof value === "boolean",
    "<string>": (value) => typeof value === "string",
    "<duration>": (value) => /^\d+[smh]$/.test(String(value)),
    "<float>": (value) => typeof value === "number",
    "<int>": (value) => Number.isInteger(value) || /^\d+[KM]B$/.test(String(value)),
    "<list of strings>": Array.isArray,
  };

  it.each(NAMES)("has every key of %s, with a value of its type", (name) => {
    const lines = readFileSync(path.join(toolPath("shared"), "facts/loki-config-keys.txt"), "utf8").split("\n");
    const types = new Map(lines.map((line) => line.split("\t") as [string, string]));
    const settings = Object.values(rolesOf(deployed[name]!)).flatMap(({ config, files }) => [
      ...leaves(config),
      ...Object.values(parse(files["overrides.yaml"] ?? "overrides: {}").overrides).flatMap((own) =>
        leaves(own, "limits_config"),
      ),
    ]);
    expect(settings.length).toBeGreaterThan(40);
    expect(settings.filter(([key, value]) => !types.has(key) || FITS[types.get(key)!]?.(value) === false)).toEqual([]);
  });
});

describe.each(NAMES)("Loki with %s", (name) => {
  /** For each setting that holds an address: the module that must answer there, and the setting of its port. */
  const ANSWERED_BY: Record<string, [string, (config: Properties) => number]> = {
    "memberlist.join_members": ["ingester", (config) => config.memberlist.bind_port],
    "common.compactor_grpc_address": ["compactor", (config) => config.server.grpc_listen_port],
    "frontend.scheduler_address": ["query-scheduler", (config) => config.server.grpc_listen_port],
    "frontend_worker.scheduler_address": ["query-scheduler", (config) => config.server.grpc_listen_port],
    "frontend.tail_proxy_url": ["querier", (config) => config.server.http_listen_port],
  };

  it("has only addresses that lead through a Service to the module and port that they are meant for", () => {
    const settings = Object.values(rolesOf(deployed[name]!)).flatMap(({ config }) => leaves(config));
    const addresses = settings.filter(([, value]) => /:\d+$/.test(String(value)));
    expect(addresses.length).toBeGreaterThan(0);
    for (const [key, address] of addresses) {
      const [module, portOf] = ANSWERED_BY[key]!;
      const { config, containerPort, service } = resolve(deployed[name]!, String(address));
      expect([key, startsModule(config, module), containerPort]).toEqual([key, true, portOf(config)]);
      // Pods are not ready until they have found these.
      expect(service.publishNotReadyAddresses ?? key).toBe(key === "frontend.tail_proxy_url" ? key : true);
    }
  });

  it("takes pushes at a distributor, and queries at the front of the read path", () => {
    const { url, queryUrl } = deployed[name]!.outputs.loki;
    expect(startsModule(resolve(deployed[name]!, url).config, "distributor")).toBe(true);
    const front = SIZES[name]!.queryFrontends ? "query-frontend" : "querier";
    expect(startsModule(resolve(deployed[name]!, queryUrl).config, front)).toBe(true);
  });

  it("has exactly one pod that compacts and applies retention", () => {
    const roles = Object.values(rolesOf(deployed[name]!));
    const compactors = roles.filter(
      ({ config }) => startsModule(config, "compactor") && config.compactor.horizontal_scaling_mode !== "worker",
    );
    expect(
      compactors.map(({ replicas, config }) => [
        replicas,
        config.compactor.retention_enabled,
        config.limits_config.retention_period,
      ]),
    ).toEqual([[1, true, "720h"]]);
    // Loki only serves workers from a compactor in main mode.
    const hasWorkers = roles.some(({ config }) => config.compactor?.horizontal_scaling_mode === "worker");
    expect(compactors[0]!.config.compactor.horizontal_scaling_mode).toBe(hasWorkers ? "main" : undefined);
  });
});

describe("growing a Loki", () => {
  it("fits the replication factor to the writers, and says how many may fail", () => {
    const sizes = ["one replica", "two replicas", "five replicas"].map((name) => [
      rolesOf(deployed[name]!).writer!.config.common.replication_factor,
      deployed[name]!.outputs.loki.toleratedFailures,
    ]);
    expect(sizes).toEqual([
      [1, 0],
      [2, 0],
      [3, 1],
    ]);
  });

  it("keeps the store, the schema, the gossip ring and the URLs at every step", () => {
    const stable = [...Object.keys(STEPS), "Fargate"].flatMap((name) => {
      const { url, queryUrl } = deployed[name]!.outputs.loki;
      return Object.values(rolesOf(deployed[name]!)).map(({ config }) =>
        JSON.stringify([
          url,
          queryUrl,
          config.schema_config,
          config.storage_config,
          config.memberlist,
          config.auth_enabled,
        ]),
      );
    });
    expect(new Set(stable).size).toBe(1);
  });
});

describeWith(KUBE_TOOLS, "a real API server", () => {
  it("accepts every size as restricted pods, and each step as an update in place, up and down", async () => {
    const kube = await startKube();
    const ofLoki = (name: string) =>
      manifestsOf(deployed[name]!).filter(({ metadata }) =>
        /loki|grafana/.test(metadata.labels?.["app.kubernetes.io/name"]),
      );
    await kube.apply([
      {
        apiVersion: "v1",
        kind: "Namespace",
        metadata: { name: "logflume", labels: { "pod-security.kubernetes.io/enforce": "restricted" } },
      },
    ]);
    for (const name of NAMES) expect(await kube.refusals(ofLoki(name))).toEqual([]);
    for (const name of [...Object.keys(STEPS), "one replica"]) await kube.apply(ofLoki(name));
  });
});
