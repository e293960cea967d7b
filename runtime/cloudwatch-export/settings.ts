import type { GroupSelector } from "../cloudwatch/selector";
import type { BucketTarget } from "../shared/settings";

export interface ExportSettings {
  to: { bucket: BucketTarget };
  table: string;
  region: string;
  windowHours: number;
  settleHours: number;
  taskTimeoutMinutes: number;
  /** Milliseconds since the epoch. */
  startTime?: number;
  endTime?: number;
  /** End each task a millisecond before the next one starts. */
  exactBoundaries: boolean;
  logStreamPrefix?: string;
}

/** The schedule's event. */
export interface ExportEvent {
  exportGroups: GroupSelector;
}
