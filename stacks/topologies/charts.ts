import * as k8s from "@pulumi/kubernetes";
import type * as pulumi from "@pulumi/pulumi";
import { DEFAULT_NAMESPACE } from "../../components/eks/cluster/labels";
import type { Mistake } from "../../components/shared/options";
import { isMapping } from "../../components/shared/options/reader";
import { checkEntries, mapEntries, type Stack, type Topology } from "../topology";
import { inCluster, poolNamed } from "./cluster";

/** One of a chart's values that is kept secret in state. */
export interface ChartSecretValue {
  /**
   * Where it goes, such as `datadog.apiKey`. A dot inside a key is `\.`.
   * @pattern ^([^.\\]|\\\.)+(\.([^.\\]|\\\.)+)*$
   */
  path: string;
  /**
   * The value.
   * @secret
   */
  value: pulumi.Input<string>;
}

/** A Helm chart, such as a vendor's agent. The entry's name is the release's. */
export interface ChartEntry {
  /**
   * The chart's name in `repository`, an `oci://` reference, a URL, or a path.
   * @pattern ^\S+$
   */
  chart: string;
  /**
   * The URL of the chart's repository.
   * @format url
   */
  repository?: string;
  /**
   * The user for the repository or registry.
   * @sensitive
   */
  username?: pulumi.Input<string>;
  /**
   * That user's password.
   * @secret
   */
  password?: pulumi.Input<string>;
  /**
   * The chart's version, in quotes. A chart from a repository or a registry needs it.
   * @pattern ^v?\d\S*$
   */
  version?: string;
  /**
   * The namespace.
   * @format dnsLabel
   * @default "logflume"
   */
  namespace?: string;
  /** The chart's values. */
  values?: Record<string, any>; // oxlint-disable-line typescript/no-explicit-any -- any chart's schema
  /** Values such as API keys. */
  secretValues?: ChartSecretValue[];
  /**
   * Where the chart takes tolerations, such as `agents.tolerations`. Each gets those of every shard pool, after any
   * in `values`. Helm then drops the chart's default list, so write `[]` for a chart that tolerates everything.
   * @pattern ^([^.\\]|\\\.)+(\.([^.\\]|\\\.)+)*$
   * @default ["tolerations"]
   */
  tolerationPaths?: string[];
  /**
   * How long to wait for the release to be ready.
   * @minimum 30
   * @default 600
   */
  timeoutSeconds?: number;
}

type Values = Record<string, unknown>;

export const topology: Topology = {
  check: ({ charts }) => checkEntries(charts, (entry) => [...checkSource(entry), ...checkPaths(entry)]),

  deploy(stack) {
    stack.outputs.charts = mapEntries(stack.config.charts, (entry, name) => {
      const { chart, version, repository: repo, username, password, namespace = DEFAULT_NAMESPACE } = entry;
      const { providers, dependsOn } = inCluster(stack, namespace);
      const release = new k8s.helm.v3.Release(
        name,
        {
          name,
          chart,
          version,
          namespace,
          repositoryOpts: repo || username ? { repo, username, password } : undefined,
          values: valuesOf(stack, entry),
          timeout: entry.timeoutSeconds ?? 600,
          cleanupOnFail: true,
        },
        { provider: providers[0], dependsOn },
      );
      return { namespace, release: release.name };
    });
  },
};

function valuesOf(stack: Stack, { values = {}, secretValues = [], tolerationPaths = ["tolerations"] }: ChartEntry) {
  const pools = Object.keys(stack.config.cluster?.shardPools ?? {});
  const tolerations = pools.flatMap((pool) => poolNamed(stack, pool).tolerations);
  let result: Values = values;
  for (const keys of tolerations.length > 0 ? [...new Set(tolerationPaths)].map(keysOf) : []) {
    result = withValue(result, keys, [...((valueAt(values, keys) as unknown[] | undefined) ?? []), ...tolerations]);
  }
  for (const { path, value } of secretValues) result = withValue(result, keysOf(path), value);
  return result;
}

function keysOf(path: string): string[] {
  return path.split(/(?<!\\)\./).map((key) => key.replaceAll("\\.", "."));
}

function valueAt(values: unknown, keys: string[]): unknown {
  return keys.reduce((at, key) => (isMapping(at) && Object.hasOwn(at, key) ? at[key] : undefined), values) ?? undefined;
}

function withValue(values: Values, [key = "", ...rest]: string[], value: unknown): Values {
  return {
    ...values,
    [key]: rest.length > 0 ? withValue((valueAt(values, [key]) ?? {}) as Values, rest, value) : value,
  };
}

function checkSource({ chart, repository, version, username, password }: ChartEntry): Mistake[] {
  const mistakes: Mistake[] = [];
  const isAddressed = /^([a-z]+:\/\/|\.{0,2}\/)/.test(chart);
  if (repository && chart.includes("/")) {
    const remedy = isAddressed ? "Remove repository." : `Write ${chart.split("/").at(-1)}.`;
    mistakes.push({ path: "chart", value: chart, problem: "is more than a name in the repository", remedy });
  } else if (!repository && !isAddressed) {
    const remedy = "Give the repository's URL, or start a local chart's path with ./.";
    mistakes.push({ path: "repository", problem: "is missing", remedy });
  }
  if (!version && (repository || (chart.startsWith("oci://") && !/[:@][^/]*$/.test(chart)))) {
    const remedy = "Pin one, so that a deployment never upgrades the agent unasked.";
    mistakes.push({ path: "version", problem: "is missing", remedy });
  }
  if (!username !== !password) {
    mistakes.push({ path: username ? "password" : "username", problem: "is missing", remedy: "Give both or neither." });
  }
  return mistakes;
}

function checkPaths({ values, secretValues = [], tolerationPaths = ["tolerations"] }: ChartEntry): Mistake[] {
  const fits = (text: string, accepts: (found: unknown) => boolean) => {
    const keys = keysOf(text);
    const along = keys.map((_, index) => valueAt(values, keys.slice(0, index + 1)));
    return along.every((found, index) => found === undefined || (index < keys.length - 1 ? isMapping : accepts)(found));
  };
  const remedy = "Correct the path, or remove what is in its way from values.";
  const problem = "collides with values";
  return [
    ...tolerationPaths
      .filter((value) => !fits(value, Array.isArray))
      .map((value) => ({ path: "tolerationPaths", value })),
    ...secretValues
      .filter(({ path }) => !fits(path, () => false))
      .map(({ path }) => ({ path: "secretValues", value: path })),
  ].map((found) => ({ ...found, problem, remedy }));
}
