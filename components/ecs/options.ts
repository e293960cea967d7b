import type { AgentDestinations } from "../agent/destinations";
import type { SourceOptions } from "../shared/common-options";
import type { RoleOptions } from "../shared/iam";
import type { LogGroupOptions } from "../shared/log-group";
import type { SignalOptions } from "../shared/signals";

export const EcsDelivery = {
  /** awslogs. The application waits for each write, and so stalls in an outage. */
  Blocking: "blocking",
  /** awslogs with a buffer in memory. The application runs on, and what overflows is lost. */
  NonBlocking: "non-blocking",
  /** FireLens with a buffer on disk. The application runs on, and nothing is lost until that is full. */
  Durable: "durable",
} as const;
export type EcsDelivery = (typeof EcsDelivery)[keyof typeof EcsDelivery];

export const EcsRouterKind = { FluentBit: "fluent-bit", Fluentd: "fluentd" } as const;
export type EcsRouterKind = (typeof EcsRouterKind)[keyof typeof EcsRouterKind];

/** The container that routes logs for `durable` delivery. */
export interface EcsRouterOptions {
  /**
   * The agent. Fluentd needs an `image`.
   * @default "fluent-bit"
   */
  kind?: EcsRouterKind;
  /**
   * The image, which must have `sh`. For Fluent Bit, a copy of AWS for Fluent Bit 3 or later. For Fluentd, one with
   * the concat plugin and a plugin for each destination.
   * @default the pinned AWS for Fluent Bit
   */
  image?: string;
  /**
   * The memory that is reserved for it. It has no hard limit.
   * @minimum 32
   * @default 128
   */
  memoryMb?: number;
  /**
   * How long it may keep sending after the application has stopped. Fargate allows 120 at most.
   * @minimum 10
   * @maximum 120
   * @default 120
   */
  stopSeconds?: number;
  /**
   * Send CloudWatch only the text of each line, as awslogs does, and not JSON with the task's metadata.
   * @default false
   */
  plainLines?: boolean;
  /** The group for the router's own output. */
  logs?: LogGroupOptions;
}

/** How much one task logs. */
export interface EcsLogRate {
  /**
   * Lines a second.
   * @fractional
   * @minimum 0.001
   */
  linesPerSecond: number;
  /**
   * The length of an average line.
   * @minimum 1
   * @default 200
   */
  lineBytes?: number;
}

/** The options of `EcsLogging` that are the same in args and in stack config. */
export interface EcsLoggingOptions extends SourceOptions, SignalOptions {
  /**
   * What happens when the destination cannot be reached.
   * @default "durable"
   */
  delivery?: EcsDelivery;
  /**
   * The buffer: disk for each destination when `durable`, and memory for each container when `non-blocking`.
   * @minimum 1
   * @maximum 100000
   * @default 2048 on disk, or 25 in memory
   */
  bufferMb?: number;
  /** With this, `outageSeconds` says how long an outage the buffer covers. */
  logRate?: EcsLogRate;
  /** The router of `durable` delivery. */
  router?: EcsRouterOptions;
  /** The role that the containers run as, and that the router writes with. */
  taskRole?: RoleOptions;
  /** The role that ECS starts the task with, and that awslogs writes with. A created one may also pull from ECR. */
  executionRole?: RoleOptions;
}

/** Logging for ECS tasks. */
export interface EcsLoggingArgs extends EcsLoggingOptions {
  /**
   * Where the lines go. Only `durable` delivery reaches anything but CloudWatch.
   * @default a new log group
   */
  to?: AgentDestinations;
}
