import type * as pulumi from "@pulumi/pulumi";
import type { InCluster, PoolPlacement } from "../../eks/cluster/connection";
import type { SourceOptions } from "../../shared/common-options";
import type { RoleOptions } from "../../shared/iam";
import type { BucketKms } from "../../storage/bucket-options";
import type { BucketDestination } from "../../storage/destination";
import type { GrafanaOptions } from "../grafana/options";

/** What a tenant may send. A sender that goes over a rate or the stream limit gets a 429, and tries again. */
export interface LokiLimits {
  /**
   * Megabytes a second. Leave room above the usual rate, so that agents can catch up after an outage.
   * @minimum 1
   * @default 16
   */
  rateMb?: number;
  /**
   * Megabytes at once. A larger push is never accepted.
   * @minimum 6
   * @maximum 96
   * @default 32
   */
  burstMb?: number;
  /**
   * Megabytes a second for one stream.
   * @minimum 1
   * @default 8
   */
  streamRateMb?: number;
  /**
   * Streams that are active at once.
   * @minimum 1
   * @default 20000
   */
  maxStreams?: number;
  /**
   * Kilobytes in a line. A longer one is cut short, not refused.
   * @minimum 1
   * @maximum 4096
   * @default 2048
   */
  maxLineKb?: number;
  /**
   * Refuse lines that are older than this many days when they arrive.
   * @minimum 1
   * @default 30
   */
  maxAgeDays?: number;
}

/** What differs for one tenant. */
export interface LokiTenantOverrides {
  /**
   * Days that the tenant's logs are kept.
   * @minimum 1
   * @maximum 36500
   * @default Loki's `retentionDays`
   */
  retentionDays?: number;
  /** The limits that differ from Loki's. */
  limits?: LokiLimits;
}

/** Who may push and query. Gossip and gRPC are open to Loki's own pods only. */
export interface LokiNetworkPolicy {
  /**
   * Create the policy.
   * @default true
   */
  enabled?: boolean;
  /**
   * Namespaces whose pods may connect, beside Loki's own.
   * @format dnsLabel
   * @default every namespace
   */
  namespaces?: string[];
  /**
   * Address ranges that may connect too, such as the nodes' for pods on the host network.
   * @format cidr
   */
  cidrs?: string[];
}

/** The size of one role's pods, and where they run. */
export interface LokiPodOptions {
  /**
   * A Fargate profile of the cluster that covers Loki's namespace. The pods get the labels that it asks for.
   * @default Loki's own `shardPool` or `fargateProfile`
   */
  fargateProfile?: string;
  /** More labels for the pods. */
  podLabels?: Record<string, string>;
  /**
   * CPUs that each pod requests.
   * @fractional
   * @minimum 0.05
   * @default 0.25
   */
  cpu?: number;
  /**
   * The memory limit of each pod, in MiB. On nodes it requests half of that.
   * @minimum 256
   * @default 2048 for writers and readers, 1024 for the others
   */
  memoryMb?: number;
}

export interface LokiPodArgs extends LokiPodOptions {
  /**
   * The `placement` of a pool to run on.
   * @default Loki's own `shardPool` or `fargateProfile`
   */
  shardPool?: PoolPlacement;
}

/** The pods of each role. */
export interface LokiPods {
  /** The pods that take pushes. Without `readers` they answer queries too. */
  writers?: LokiPodArgs;
  /** The queriers. */
  readers?: LokiPodArgs;
  /** The query frontends. */
  queryFrontends?: LokiPodArgs;
  /** The compactor, which has a pod of its own with more than one writer, or with readers. */
  compactor?: LokiPodArgs;
}

export interface LokiOptions extends SourceOptions {
  /**
   * The namespace. It must exist.
   * @format dnsLabel
   * @default "logflume"
   */
  namespace?: string;
  /**
   * Writers. Each line goes to as many as there are, up to three. It takes three to tolerate the failure of one.
   * @minimum 1
   * @default 1
   */
  replicas?: number;
  /**
   * Separate queriers, so that a heavy query cannot take a writer down.
   * @minimum 0
   * @default 0
   */
  readers?: number;
  /**
   * Query frontends, which split and queue queries for the `readers`.
   * @minimum 0
   * @default 0
   */
  queryFrontends?: number;
  /** A Fargate profile for every role. It must cover `namespace`, and the pods get the labels that it asks for. */
  fargateProfile?: string;
  /**
   * Days that logs are kept. The compactor deletes them, so the bucket needs no expiry, and must have none.
   * @minimum 1
   * @maximum 36500
   * @default for ever
   */
  retentionDays?: number;
  /**
   * Loki's place in the bucket: one folder, named with letters, digits and hyphens. Changing it hides stored logs.
   * @format prefix
   * @default the whole of a created bucket, and `<name>-<stack>/` in a supplied one
   */
  prefix?: string;
  /**
   * Encrypt the created bucket with KMS.
   * @default SSE-S3
   */
  kms?: BucketKms;
  /**
   * Delete the created bucket and its logs with the stack.
   * @default false
   */
  forceDestroy?: boolean;
  /** The IAM role of Loki's pods. */
  role?: RoleOptions;
  /**
   * The storage class of the writers' volumes.
   * @default the cluster's
   */
  storageClass?: pulumi.Input<string>;
  /**
   * GiB for each writer's write-ahead log. A volume that exists keeps its size.
   * @minimum 1
   * @maximum 16384
   * @default 20
   */
  volumeGb?: number;
  /** Ingestion limits, for each tenant. */
  limits?: LokiLimits;
  /**
   * Keep tenants apart. Every request must then name one, and a sender that is given none uses the first.
   * Logs stored without tenants belong to the tenant `fake`.
   * @pattern ^[\w!.*'()-]{1,150}$
   * @minItems 1
   * @default one store for all
   */
  tenants?: string[];
  /** Retention and limits for single tenants, by name. */
  tenantOverrides?: Record<string, LokiTenantOverrides>;
  /** The network policy. */
  networkPolicy?: LokiNetworkPolicy;
  /** Loki settings, merged over the generated ones for every role. Mappings merge, and anything else replaces. */
  config?: Record<string, any>; // oxlint-disable-line typescript/no-explicit-any -- Pulumi's schema has no `unknown`
  /**
   * The Loki image.
   * @default the pinned Loki 3
   */
  image?: pulumi.Input<string>;
  /** Run Grafana beside Loki. */
  grafana?: GrafanaOptions;
}

/** Loki on S3, in an EKS cluster. */
export interface LokiArgs extends LokiOptions, InCluster {
  /**
   * A bucket to store logs in. Nothing may expire or archive the objects under `prefix`.
   * @default a new bucket
   */
  bucket?: pulumi.Input<BucketDestination>;
  /** The `placement` of a pool for every role. */
  shardPool?: PoolPlacement;
  /** Size and placement for single roles. */
  pods?: LokiPods;
}
