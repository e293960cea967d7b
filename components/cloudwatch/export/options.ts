import type { SourceOptions } from "../../shared/common-options";
import type { FunctionOptions } from "../../shared/function";
import type { Mistake } from "../../shared/options";
import type { SignalOptions } from "../../shared/signals";
import type { ToBucket } from "../../storage/destination";
import { checkSelection, type LogGroupSelection } from "../selection";

export const ExportWindow = {
  /** From one full hour to the next. */
  Hourly: "hourly",
  /** From midnight to midnight, UTC. */
  Daily: "daily",
} as const;
export type ExportWindow = (typeof ExportWindow)[keyof typeof ExportWindow];

/** What to export, and when. */
export interface CloudWatchExportOptions extends LogGroupSelection, SourceOptions, FunctionOptions, SignalOptions {
  /**
   * Only streams whose names start with this.
   * @pattern ^[^:*]{1,512}$
   */
  logStreamPrefix?: string;
  /**
   * The time that one task covers. Tasks run one at a time, so hourly suits up to a hundred groups or so.
   * @default "daily"
   */
  window?: ExportWindow;
  /**
   * Hours between the end of a window and its export. AWS may take 12 to make an event exportable, and a task that
   * runs sooner completes without it.
   * @minimum 0
   * @maximum 336
   * @default 12
   */
  settleHours?: number;
  /**
   * Backfill from this time. It can be moved back later: what is already exported is not exported again.
   * @format time
   * @default the last window that had settled at the first run
   */
  startTime?: string;
  /**
   * Export nothing from this time on. With `startTime`, it chooses one window to export.
   * @format time
   */
  endTime?: string;
  /**
   * End each task a millisecond before the next begins. AWS documents the end of a task both as included and as
   * excluded, so events of that millisecond may be lost with this, and may be in both windows without it.
   * @default false
   */
  exactBoundaries?: boolean;
  /**
   * Minutes after which our own task is cancelled, and its window exported again an hour at a time.
   * @minimum 1
   * @maximum 1440
   * @default 360
   */
  taskTimeoutMinutes?: number;
  /**
   * The longest that one run may take.
   * @minimum 60
   * @maximum 900
   * @default 900
   */
  timeoutSeconds?: number;
  /**
   * The function's memory.
   * @minimum 128
   * @maximum 10240
   * @default 256
   */
  memoryMb?: number;
}

/** Archives log groups with scheduled export tasks. */
export interface CloudWatchExportArgs extends CloudWatchExportOptions {
  /** Where the logs go. The bucket must be in the region of the log groups. */
  to: ToBucket;
}

export function checkCloudWatchExport(options: CloudWatchExportOptions): Mistake[] {
  const { startTime, endTime } = options;
  const mistakes = checkSelection(options);
  if (endTime && !startTime) {
    mistakes.push({ path: "startTime", problem: "is missing", remedy: "A window that has an endTime needs one." });
  } else if (endTime && startTime && Date.parse(endTime) <= Date.parse(startTime)) {
    const remedy = "The end is not included, so one day runs from its date to the next.";
    mistakes.push({ path: "endTime", value: endTime, problem: "is not after startTime", remedy });
  }
  return mistakes;
}
