import type { AlarmsEntry } from "./topologies/alarms";
import type { BucketEntry } from "./topologies/buckets";
import type { RdsSyncEntry } from "./topologies/rds-sync";
import type { CloudWatchExportEntry } from "./topologies/cloudwatch-export";
import type { CloudWatchStreamEntry } from "./topologies/cloudwatch-stream";
import type { CloudWatchCollectorEntry } from "./topologies/cloudwatch-collector";
import type { CloudWatchReaderEntry } from "./topologies/cloudwatch-readers";
import type { PgBadgerEntry } from "./topologies/pgbadger";
import type { ClusterEntry } from "./topologies/cluster";
import type { LokiEntry } from "./topologies/loki";
import type { FargateRouterEntry } from "./topologies/fargate-router";
import type { NodeAgentEntry } from "./topologies/node-agent";
import type { SidecarEntry } from "./topologies/sidecars";
import type { AggregatorEntry } from "./topologies/aggregators";
import type { ChartEntry } from "./topologies/charts";
import type { EcsEntry } from "./topologies/ecs";
import type { HostEntry } from "./topologies/hosts";

/** The `logflume:` keys of a stack file. A topology is on when its key is there. */
export interface StackConfig {
  /**
   * Buckets, which sources refer to by name.
   * @named
   */
  buckets?: Record<string, BucketEntry>;
  /**
   * RDS and Aurora log files, copied to a bucket.
   * @named
   */
  rdsSync?: Record<string, RdsSyncEntry>;
  /**
   * Log groups, archived by scheduled export tasks.
   * @named
   */
  cloudWatchExport?: Record<string, CloudWatchExportEntry>;
  /**
   * Log groups, streamed through Firehose to a bucket.
   * @named
   */
  cloudWatchStream?: Record<string, CloudWatchStreamEntry>;
  /**
   * Log groups, polled where a subscription is not an option.
   * @named
   */
  cloudWatchCollector?: Record<string, CloudWatchCollectorEntry>;
  /**
   * Read-only roles for collectors that run in other accounts.
   * @named
   */
  cloudWatchReaders?: Record<string, CloudWatchReaderEntry>;
  /**
   * pgBadger reports from PostgreSQL logs.
   * @named
   */
  pgBadger?: Record<string, PgBadgerEntry>;
  /**
   * The EKS cluster that the Kubernetes topologies run on.
   */
  cluster?: ClusterEntry;
  /**
   * Loki on S3, in the cluster.
   * @needs cluster
   */
  loki?: LokiEntry;
  /**
   * The log router of EKS Fargate.
   * @needs cluster
   */
  fargateRouter?: FargateRouterEntry;
  /**
   * A log agent on every node.
   * @needs cluster
   */
  nodeAgent?: NodeAgentEntry;
  /**
   * Sidecars for pods that write log files.
   * @named
   * @needs cluster
   */
  sidecars?: Record<string, SidecarEntry>;
  /**
   * One pod per namespace that sends pod logs to Loki.
   * @named
   * @needs cluster
   */
  aggregators?: Record<string, AggregatorEntry>;
  /**
   * Helm charts, such as a vendor's agent.
   * @named
   * @needs cluster
   */
  charts?: Record<string, ChartEntry>;
  /**
   * Logging for ECS tasks.
   * @named
   */
  ecs?: Record<string, EcsEntry>;
  /**
   * Log files of EC2 and Elastic Beanstalk hosts, sent to a bucket.
   * @named
   */
  hosts?: Record<string, HostEntry>;
  /** Where alarms go. Every pipeline gets its alarms whether or not this key is there. */
  alarms?: AlarmsEntry;
  /** Tags for every AWS resource of the stack that takes them. */
  tags?: Record<string, string>;
  /**
   * How `logflume check` and the sandbox judge the stack.
   * @shape PolicyConfig
   */
  policy?: unknown;
}
