import type * as pulumi from "@pulumi/pulumi";
import type { SourceOptions } from "../shared/common-options";
import type { RoleOptions } from "../shared/iam";
import type { SignalOptions } from "../shared/signals";

/** Who can open the reports, beside whatever is behind the VPC's own S3 endpoint. */
export interface ReportViewers {
  /**
   * Public address ranges, such as an office's or a VPN's.
   * @format cidr
   */
  cidrs?: string[];
  /**
   * S3 endpoints of other VPCs.
   * @pattern ^vpce-[0-9a-f]+$
   */
  vpcEndpointIds?: pulumi.Input<string>[];
}

/** A VPC that exists. It needs DNS support and DNS host names, which EFS mounts rely on. */
export interface ReportsExistingVpc {
  /**
   * The VPC.
   * @pattern ^vpc-[0-9a-f]+$
   */
  vpcId: pulumi.Input<string>;
  /**
   * Private subnets, each in a different zone.
   * @pattern ^subnet-[0-9a-f]+$
   * @minItems 1
   * @maxItems 6
   */
  subnetIds: pulumi.Input<string>[];
  /**
   * The S3 gateway endpoint that the subnets already route to. Its policy must allow the chunk and site buckets.
   * @pattern ^vpce-[0-9a-f]+$
   */
  s3EndpointId?: pulumi.Input<string>;
  /**
   * The subnets' route tables, to create an endpoint in. Whatever else uses them can then reach no other bucket.
   * @pattern ^rtb-[0-9a-f]+$
   * @minItems 1
   */
  routeTableIds?: pulumi.Input<string>[];
}

/** Where the function, the file system and DataSync run. It need not reach the database. */
export interface ReportsNetwork {
  /**
   * The address range of a VPC of its own, from a /16 to a /26.
   * @format cidr
   * @default "10.255.255.0/26"
   */
  cidr?: string;
  /**
   * The zones of a VPC of its own, each with a subnet.
   * @minItems 1
   * @maxItems 4
   * @default three of the region's zones
   */
  zones?: pulumi.Input<string>[];
  /** Use a VPC that exists. */
  existing?: ReportsExistingVpc;
}

/** pgBadger reports from the log group of an RDS or Aurora PostgreSQL database. */
export interface PgBadgerReportsArgs extends SourceOptions, SignalOptions {
  /**
   * The database's log group, such as `/aws/rds/instance/orders-db/postgresql`.
   * @format logGroup
   */
  logGroup: pulumi.Input<string>;
  /**
   * Report on these databases only. Lines of no database, such as checkpoints, are then left out too.
   * @pattern ^[\w-]{1,63}$
   * @minItems 1
   * @maxItems 12
   * @default every database
   */
  databases?: string[];
  /** Who can open the reports. */
  viewers?: ReportViewers;
  /**
   * Remove values from statements and messages before pgBadger sees them. Turning it on starts the reports afresh.
   * @default true
   */
  anonymize?: boolean;
  /**
   * The database's `log_line_prefix`.
   * @maxLength 200
   * @default "%t:%r:%u@%d:[%p]:"
   */
  logLinePrefix?: string;
  /**
   * Weeks of reports to keep, beside the current one.
   * @minimum 1
   * @maximum 520
   * @default 12
   */
  retentionWeeks?: number;
  /**
   * A report for each database. Changing it starts the reports afresh.
   * @default false
   */
  perDatabase?: boolean;
  /**
   * More pgBadger flags, in their long form: `--top=50`, `--exclude-appname=pg_dump`.
   * @maxItems 30
   */
  extraFlags?: string[];
  /**
   * Minutes between copies to the site: 60, 30, 20, 15, 12 or 10. DataSync runs a task hourly, so more take turns.
   * @minimum 10
   * @maximum 60
   * @default 60
   */
  publishEveryMinutes?: number;
  /**
   * Mebibytes of log at which a chunk is closed, if five minutes have not closed it first.
   * @minimum 1
   * @maximum 32
   * @default 8
   */
  chunkMb?: number;
  /**
   * Days that a chunk is kept once it is counted. Until then, it is kept for ever.
   * @minimum 1
   * @default 7
   */
  processedChunkDays?: number;
  /**
   * Tries of a chunk before its message goes to the dead-letter queue.
   * @minimum 2
   * @maximum 100
   * @default 5
   */
  attempts?: number;
  /**
   * The function's temporary storage.
   * @minimum 512
   * @maximum 10240
   * @default 2048
   */
  temporaryStorageMb?: number;
  /**
   * The function's memory, which also sets its share of processors.
   * @minimum 1024
   * @maximum 10240
   * @default 3008
   */
  memoryMb?: number;
  /**
   * Seconds that a run may take.
   * @minimum 300
   * @maximum 900
   * @default 900
   */
  timeoutSeconds?: number;
  /**
   * An x86-64 image in ECR, built from the Dockerfile that this version ships.
   * @pattern ^\d{12}\.dkr[.-]ecr[\w.-]+/\S+$
   * @default built and pushed while deploying, which needs Docker
   */
  imageUri?: pulumi.Input<string>;
  /**
   * The network.
   * @default a VPC of its own
   */
  network?: ReportsNetwork;
  /** The function's role. Its permissions boundary applies to every other role too. */
  role?: RoleOptions;
  /**
   * Days that the logs of the function and of the transfers are kept.
   * @format retentionDays
   * @default 30
   */
  functionLogRetentionDays?: number;
  /**
   * Delete the chunks and the reports with the stack.
   * @default false
   */
  forceDestroy?: boolean;
}

export const RDS_LOG_LINE_PREFIX = "%t:%r:%u@%d:[%p]:";
