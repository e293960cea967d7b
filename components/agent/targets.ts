import type { BucketTarget } from "../../runtime/shared/settings";

export interface CloudWatchTarget {
  region: string;
  /** The one group, or the fallback of an agent that names groups from each record. */
  logGroup: string;
  /** Set when the agent creates the groups, with this retention. */
  createWithRetentionDays?: number;
}

export interface FirehoseTarget {
  region: string;
  streamName: string;
}

export interface LokiTarget {
  url: string;
  tenant?: string;
  /** The credentials themselves reach the agent as the variables in `LOKI_VARIABLES`. */
  auth?: "basic" | "bearer";
}

/** An agent's destinations as plain data, ready to be written into its config. */
export interface AgentTargets {
  cloudWatch?: CloudWatchTarget;
  bucket?: BucketTarget;
  firehose?: FirehoseTarget;
  loki?: LokiTarget;
}

export const LOKI_VARIABLES = {
  username: "LOKI_USERNAME",
  password: "LOKI_PASSWORD",
  bearerToken: "LOKI_BEARER_TOKEN",
} as const;
