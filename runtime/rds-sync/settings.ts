import type { RecordTargets } from "../sinks/settings";

export interface RdsSyncSettings {
  table: string;
  to: RecordTargets;
  files?: string[];
  excludeFiles?: string[];
  gzip: boolean;
  datePartitions: boolean;
  /** Present in tail mode. */
  tail?: TailSettings;
}

export interface TailSettings {
  from: "now" | "start" | "oldest";
  intervalSeconds: number;
}

/** A schedule names an instance or a cluster. A cluster's run invokes the function again with both, per member. */
export interface RdsSyncEvent {
  instance?: string;
  cluster?: string;
}
