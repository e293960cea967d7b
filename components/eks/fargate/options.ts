import type * as pulumi from "@pulumi/pulumi";
import type { AgentDestinationOptions } from "../../agent/destinations";
import type { SourceOptions } from "../../shared/common-options";
import type { LogGroupOptions } from "../../shared/log-group";
import type { SignalOptions } from "../../shared/signals";
import type { BucketDestination } from "../../storage/destination";
import type { InCluster } from "../cluster/connection";

/** An Amazon OpenSearch Service domain. The router signs its requests, since its config can hold no password. */
export interface RouterOpenSearch {
  /**
   * The domain's URL.
   * @format url
   */
  url: pulumi.Input<string>;
  /**
   * The domain's ARN. With fine-grained access control, also map the pod execution roles to a role that may index.
   * @pattern ^arn:aws[a-z-]*:es:[a-z0-9-]+:\d{12}:domain/[a-z0-9-]+$
   */
  domainArn: pulumi.Input<string>;
  /**
   * The index, alias or data stream.
   * @pattern ^[a-z0-9][a-z0-9._-]{0,199}$
   * @default "logflume"
   */
  index?: string;
  /**
   * Add each record's date to the index, as in `logflume-2026.01.31`. Turn it off for an alias or a data stream.
   * @default true
   */
  dailyIndices?: boolean;
}

/** The part of the router's `to` that is the same in args and in stack config. */
export interface RouterDestinationOptions extends AgentDestinationOptions {
  /** Send to OpenSearch. */
  openSearch?: RouterOpenSearch;
  /** Always refused: Fargate has no Loki output. `NamespaceLogAggregator` sends Fargate's logs there. */
  loki?: any; // oxlint-disable-line typescript/no-explicit-any -- whatever is tried gets the same answer
}

/** Where the router sends logs. Each destination that is given gets every line. */
export interface RouterDestinations extends RouterDestinationOptions {
  /** Send to a bucket, through a Firehose stream that is created for it. */
  bucket?: pulumi.Input<BucketDestination>;
}

export interface FargateLogRouterOptions extends SourceOptions, SignalOptions {
  /**
   * The namespaces to collect. `*` is a wildcard, and the router then creates their log groups itself.
   * @pattern ^[a-z0-9*]([a-z0-9*-]{0,61}[a-z0-9*])?$
   * @minItems 1
   * @default every namespace of every Fargate profile
   */
  namespaces?: string[];
  /**
   * Namespaces to leave out. `*` is a wildcard.
   * @pattern ^[a-z0-9*]([a-z0-9*-]{0,61}[a-z0-9*])?$
   */
  excludeNamespaces?: string[];
  /**
   * Names of pods to leave out. `*` is a wildcard. A pod annotated `fluentbit.io/exclude: "true"` is left out too.
   * @pattern ^[a-z0-9*.-]{1,253}$
   */
  excludePods?: string[];
  /**
   * What comes before the namespace in a log group's name.
   * @pattern ^[\w./#-]{1,400}$
   * @default `/logflume/<stack>/<name>/`
   */
  logGroupPrefix?: string;
  /**
   * Turn a line that is a JSON object into fields. Any other line stays in `log`.
   * @default true
   */
  parseJson?: boolean;
  /**
   * Add the pod's labels to each record.
   * @default true
   */
  labels?: boolean;
  /**
   * Add the pod's annotations to each record.
   * @default false
   */
  annotations?: boolean;
  /** `[FILTER]` sections in Fluent Bit's classic format. They run after the built-in ones. */
  filters?: string;
  /** `[PARSER]` sections, for those filters. */
  parsers?: string;
  /** Further `[OUTPUT]` sections. */
  outputs?: string;
  /** IAM statements for the pod execution roles, which those outputs need. */
  policyStatements?: any[]; // oxlint-disable-line typescript/no-explicit-any -- IAM's own grammar
  /**
   * Keep the router's own log, in the group `<cluster>-fluent-bit-logs`. An empty mapping turns it on.
   * @default off
   */
  routerLog?: LogGroupOptions;
}

export interface FargateLogRouterArgs extends FargateLogRouterOptions, InCluster {
  /** Where the logs go. */
  to: RouterDestinations;
}

/** The args as checks and the config see them, whether they come from a program or from stack config. */
export interface RouterSettings extends FargateLogRouterOptions, InCluster {
  to: RouterDestinationOptions & { bucket?: unknown };
}
