import type * as pulumi from "@pulumi/pulumi";
import type { InCluster } from "../../eks/cluster/connection";
import type { SourceOptions } from "../../shared/common-options";
import type { LokiDestination } from "../../shared/loki-destination";

export const AggregatorStart = {
  /** All that the kubelets still serve. */
  Beginning: "beginning",
  /** Lines written after the aggregator first started. */
  Now: "now",
} as const;
export type AggregatorStart = (typeof AggregatorStart)[keyof typeof AggregatorStart];

/** How lines are gathered into pushes. */
export interface AggregatorBatch {
  /**
   * Push once this many kilobytes are there. Keep it below Loki's burst limit.
   * @minimum 1
   * @maximum 4096
   * @default 512
   */
  maxKb?: number;
  /**
   * Push at the latest this many seconds after a line is read.
   * @fractional
   * @minimum 0.05
   * @maximum 60
   * @default 1
   */
  maxWaitSeconds?: number;
  /**
   * Megabytes held while Loki is slow or down. Past that, reading pauses and the kubelets' files are the buffer.
   * @minimum 1
   * @maximum 1024
   * @default 4
   */
  bufferMb?: number;
  /**
   * Loki's limit on a line, in kilobytes. A longer line is sent in parts.
   * @minimum 1
   * @maximum 2048
   * @default 256
   */
  maxLineKb?: number;
  /**
   * Compress pushes. It costs CPU, and is worth it for a Loki outside the VPC.
   * @default false
   */
  gzip?: boolean;
}

/** Lines that Loki does not take go to the aggregator's standard output, where Fargate's router keeps them. */
export interface AggregatorFallback {
  /**
   * Seconds of outage until lines go there instead of waiting. They do not reach Loki afterwards.
   * @minimum 1
   * @default 300
   */
  afterSeconds?: number;
}

export interface NamespaceLogAggregatorOptions extends SourceOptions {
  /**
   * The namespace whose pods it follows, and where it runs. It must exist.
   * @format dnsLabel
   */
  namespace: string;
  /**
   * Follow only the pods that match, such as `app=shop,tier!=cache`.
   * @default every pod but its own
   */
  labelSelector?: string;
  /**
   * Where the first run starts. Later runs resume from the saved positions.
   * @default "beginning"
   */
  startFrom?: AggregatorStart;
  /** More Loki labels for every stream, beside `cluster`, `namespace`, `pod` and `container`. */
  labels?: Record<string, pulumi.Input<string>>;
  /** Batching and buffering. */
  batch?: AggregatorBatch;
  /**
   * Keep what Loki refuses, or cannot take for long, on standard output.
   * @default off: it waits for Loki however long that takes
   */
  stdoutFallback?: AggregatorFallback;
  /**
   * Seconds between saves of the positions. After a crash this much is sent again, and Loki drops the duplicates.
   * @minimum 1
   * @maximum 300
   * @default 10
   */
  saveEverySeconds?: number;
  /** More labels for its pod, such as those that a Fargate profile asks for. */
  podLabels?: Record<string, string>;
  /**
   * CPUs that it requests.
   * @fractional
   * @minimum 0.05
   * @default 0.25
   */
  cpu?: number;
  /**
   * Its memory limit, in MiB.
   * @minimum 128
   * @default 256
   */
  memoryMb?: number;
  /**
   * An image with `node`, version 24 or later, on its path.
   * @default the pinned Node image
   */
  image?: pulumi.Input<string>;
}

/** The `to` of a source that writes only to Loki. */
export interface ToLoki {
  /** The Loki. */
  loki: LokiDestination;
}

/** One pod that sends the pod logs of a namespace to Loki. */
export interface NamespaceLogAggregatorArgs extends NamespaceLogAggregatorOptions, InCluster {
  /** Where the logs go. */
  to: ToLoki;
  /** Annotations for the pod. On Fargate, pass the router's `podAnnotations`, so that the pod's own output is kept. */
  podAnnotations?: Record<string, pulumi.Input<string>>;
}
