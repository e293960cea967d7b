import type * as pulumi from "@pulumi/pulumi";
import type { SourceOptions } from "../../shared/common-options";
import type { RoleOptions } from "../../shared/iam";

export const AgentKind = { FluentBit: "fluent-bit", Fluentd: "fluentd" } as const;
export type AgentKind = (typeof AgentKind)[keyof typeof AgentKind];

export const StackTraceLanguage = {
  /** Also JavaScript, and other languages on the JVM. */
  Java: "java",
  Python: "python",
  Go: "go",
  Ruby: "ruby",
} as const;
export type StackTraceLanguage = (typeof StackTraceLanguage)[keyof typeof StackTraceLanguage];

/** Which lines belong to one record. */
export interface AgentMultiline {
  /**
   * Join the stack traces of these languages. An empty list joins none.
   * @default ["java", "python", "go"]
   */
  languages?: StackTraceLanguage[];
  /**
   * In place of `languages`: a regular expression for a record's first line. Other lines join the one before.
   * @format regex
   * @maxLength 1000
   */
  firstLine?: string;
}

/** What each of the agent's containers asks for. There is no CPU limit, since a throttled agent falls behind. */
export interface AgentResources {
  /**
   * The CPU request, in thousandths of a core.
   * @minimum 1
   * @default 50
   */
  milliCpu?: number;
  /**
   * The memory request, in MiB.
   * @minimum 16
   * @default 64 for Fluent Bit, and 192 for Fluentd
   */
  memoryMb?: number;
  /**
   * The memory limit, in MiB.
   * @minimum 64
   * @default 512, or the request if that is more
   */
  memoryLimitMb?: number;
}

/** A credential: either `value`, or `secretName` and `key`. */
export interface AgentSecret {
  /**
   * The credential itself. It is kept in a Secret that comes with the agent.
   * @secret
   */
  value?: pulumi.Input<string>;
  /**
   * An existing Secret in the agent's namespace.
   * @pattern ^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$
   */
  secretName?: pulumi.Input<string>;
  /**
   * The key in that Secret.
   * @pattern ^[\w.-]{1,253}$
   */
  key?: string;
}

// oxlint-disable typescript/no-explicit-any -- the settings of any plugin

/**
 * Plugins of your own, each as its settings. `${NAME}` is an entry of `secrets`, or `NODE_NAME`, `POD_NAME` or
 * `POD_NAMESPACE`. For Fluentd, `match` is a filter's tag pattern and a mapping is a section, such as `buffer tag`.
 */
export interface AgentExtras {
  /** Settings for Fluent Bit's `service`, or Fluentd's `<system>`. They win over the generated ones. */
  service?: Record<string, any>;
  /** Inputs, whose records go to every destination. They buffer on disk unless they say otherwise. */
  inputs?: Record<string, any>[];
  /** Filters, which run after metadata is added and JSON is merged. */
  filters?: Record<string, any>[];
  /** Parsers, for Fluent Bit only. */
  parsers?: Record<string, any>[];
  /** Outputs. They get every record, and retry from a bounded disk buffer, unless they say otherwise. */
  outputs?: Record<string, any>[];
}

/** What the node agent and the sidecar both take. */
export interface PodAgentOptions extends SourceOptions {
  /**
   * The agent.
   * @default "fluent-bit"
   */
  agent?: AgentKind;
  /**
   * The agent's image. One for Fluentd needs the plugins of the stock image, and those of its outputs.
   * @pattern ^\S+$
   * @default the pinned stock image
   */
  image?: pulumi.Input<string>;
  /** CPU and memory. */
  resources?: AgentResources;
  /**
   * Disk for each destination's unsent logs, in MB. When it is full, Fluent Bit drops the oldest, and Fluentd stops
   * reading.
   * @minimum 16
   * @default 1000
   */
  bufferMb?: number;
  /**
   * Seconds that logs gather before they become an object in the bucket.
   * @minimum 1
   * @maximum 3600
   * @default 60
   */
  uploadSeconds?: number;
  /** How lines are joined into records. */
  multiline?: AgentMultiline;
  /**
   * Make the fields of a line that is a JSON object fields of the record. Any other line stays in `log`.
   * @default true
   */
  mergeJson?: boolean;
  /** Inputs, filters, parsers and outputs of your own. */
  extra?: AgentExtras;
  /** Credentials for `extra`, by the name of the variable that holds each. */
  secrets?: Record<string, AgentSecret>;
  /** The agent's IAM role. Without this there is one only if a destination needs it. */
  role?: RoleOptions;
  /**
   * The port for probes and Prometheus metrics. Each further container of the agent takes the next one.
   * @minimum 1024
   * @maximum 65000
   * @default 2020
   */
  metricsPort?: number;
}

export const DEFAULT_LANGUAGES: StackTraceLanguage[] = ["java", "python", "go"];
export const DEFAULT_BUFFER_MB = 1000;
export const DEFAULT_METRICS_PORT = 2020;

/** Where every container of an agent keeps its offsets and buffers. */
export const STATE_FOLDER = "/var/lib/logflume";

/** The variables that every container of an agent has, and the field of its pod that fills each. */
export const POD_VARIABLES = {
  NODE_NAME: "spec.nodeName",
  POD_NAME: "metadata.name",
  POD_NAMESPACE: "metadata.namespace",
};

export function variableNames({ secrets = {} }: PodAgentOptions): string[] {
  return [...Object.keys(POD_VARIABLES), ...Object.keys(secrets)];
}

export function languagesOf({ multiline = {} }: PodAgentOptions): StackTraceLanguage[] {
  return multiline.firstLine ? [] : (multiline.languages ?? DEFAULT_LANGUAGES);
}
