import { DEFAULT_NAMESPACE } from "../../components/eks/cluster/labels";
import { checkLoki } from "../../components/loki/server/check";
import { Loki } from "../../components/loki/server/loki";
import type { LokiOptions, LokiPodOptions } from "../../components/loki/server/options";
import type { Mistake } from "../../components/shared/options";
import type { StackConfig } from "../config";
import { mapEntries, type Topology } from "../topology";
import { bucketNamed } from "./buckets";
import { clusterOf, inCluster, plannedCluster, poolNamed } from "./cluster";

/** The size of one role's pods, and where they run. */
export interface LokiPodEntry extends LokiPodOptions {
  /**
   * A pool to run on.
   * @refersTo cluster.shardPools
   * @default Loki's own `shardPool` or `fargateProfile`
   */
  shardPool?: string;
}

/** The pods of each role. */
export interface LokiPodEntries {
  /** The pods that take pushes. Without `readers` they answer queries too. */
  writers?: LokiPodEntry;
  /** The queriers. */
  readers?: LokiPodEntry;
  /** The query frontends. */
  queryFrontends?: LokiPodEntry;
  /** The compactor, which has a pod of its own with more than one writer, or with readers. */
  compactor?: LokiPodEntry;
}

/** Loki on S3, in the cluster. */
export interface LokiEntry extends LokiOptions {
  /**
   * An entry of `logflume:buckets` to store logs in. Its lifecycle must not expire or archive Loki's objects.
   * @refersTo buckets
   * @default a bucket of its own
   */
  bucket?: string;
  /**
   * A pool for every role.
   * @refersTo cluster.shardPools
   */
  shardPool?: string;
  /** Size and placement for single roles. */
  pods?: LokiPodEntries;
}

const NAME = "loki";

export const topology: Topology<Loki> = {
  check: (config) => [
    ...checkLoki(NAME, { ...config.loki, cluster: plannedCluster(config) }),
    ...checkLifecycle(config),
  ],

  deploy(stack) {
    const { bucket, shardPool, pods, ...options } = stack.tagged(stack.config.loki ?? {});
    const pool = (name: string | undefined) => (name ? poolNamed(stack, name) : undefined);
    const loki = new Loki(
      NAME,
      {
        ...options,
        cluster: clusterOf(stack),
        bucket: bucket ? bucketNamed(stack, bucket) : undefined,
        shardPool: pool(shardPool),
        pods: mapEntries({ ...pods }, (own) => ({ ...own, shardPool: pool(own.shardPool) })),
      },
      inCluster(stack, options.namespace ?? DEFAULT_NAMESPACE),
    );
    const { destination, pushUrl, bucketName, roleArn, toleratedFailures, grafana } = loki;
    stack.loki = destination;
    stack.outputs.loki = {
      ...destination,
      pushUrl,
      bucketName,
      roleArn,
      toleratedFailures,
      grafanaUrl: grafana?.url,
      grafanaAdminPassword: grafana?.adminPassword,
    };
    return loki;
  },
};

function checkLifecycle({ loki = {}, buckets = {} }: StackConfig): Mistake[] {
  const { bucket, prefix } = loki;
  const lifecycle = bucket ? buckets[bucket]?.lifecycle : undefined;
  if (!lifecycle) return [];
  // The default prefix ends with the stack's name, which config does not know.
  const reaches = (rule: string) =>
    prefix === undefined ? rule.startsWith(`${NAME}-`) : rule.startsWith(prefix) || prefix.startsWith(rule);
  const rules = [lifecycle, ...(lifecycle.prefixes ?? []).filter((rule) => reaches(rule.prefix))];
  if (!rules.some((rule) => rule.expireDays ?? rule.glacierDays ?? rule.deepArchiveDays)) return [];
  return [
    {
      path: "bucket",
      value: bucket,
      problem: "has a lifecycle that expires or archives Loki's objects, which corrupts its store",
      remedy: "Limit the lifecycle to other prefixes, and set Loki's retentionDays.",
    },
  ];
}
