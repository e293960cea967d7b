import type { GroupSelector } from "../cloudwatch/selector";
import type { RecordTargets } from "../sinks/settings";

export interface CollectorSettings {
  to: RecordTargets;
  table: string;
  /** Milliseconds since the epoch. */
  startTime?: number;
  lateMinutes: number;
  maxEventsPerRun?: number;
  quotaShare: number;
  records: RecordShape;
}

/** How an event becomes a record. */
export interface RecordShape {
  tag?: string;
  mergeJson: boolean;
  fieldPattern?: string;
  messageTime?: { field?: string; format?: string };
  includeNames: boolean;
  rdsMetadata: boolean;
}

/** The schedule's event. Each account and region has a schedule, and so a run, of its own. */
export interface CollectorEvent {
  collectFrom: CollectedSource;
}

export interface CollectedSource {
  accountId: string;
  region: string;
  roleArn?: string;
  externalId?: string;
  sessionName?: string;
  groups: GroupSelector;
  logStreamPrefix?: string;
  targets: StreamTarget[];
}

export interface StreamTarget {
  logGroup: string;
  /** With `*` wildcards. A stream matches if it matches any. */
  patterns: string[];
  /** Leave out the streams that match, rather than keep only them. */
  exclude: boolean;
}
