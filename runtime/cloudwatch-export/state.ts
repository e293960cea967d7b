import type { GroupCheckpoint, Ledger } from "../cloudwatch/ledger";

export const STATE_FORMAT = 1;

/** From the first time up to, and not including, the second. */
export type Span = [from: number, to: number];

export interface ExportCheckpoint extends GroupCheckpoint {
  /** What completed tasks have covered, merged and in order. */
  done: Span[];
  /** Tasks that have not completed since the last one that did. */
  failures: number;
  retryAt?: number;
  /** Export an hour at a time up to here, because a longer task took too long. */
  hourlyUntil?: number;
  /** When the group last had the slot. */
  servedAt: number;
}

/** Our task. It is saved before AWS is asked, so one whose id was never heard can be found by its name. */
export interface OwnTask {
  group: { name: string; createdAt: number };
  span: Span;
  name: string;
  /** The folder of this attempt alone, without a closing slash. */
  folder: string;
  startedAt: number;
  id?: string;
  timedOut?: boolean;
}

/** The folder of an ended task, which is still to be tidied. */
export interface Leftover {
  folder: string;
  completed: boolean;
}

export interface ExportItems {
  origin: { firstRunAt: number };
  task: OwnTask;
  leftovers: Leftover[];
}

export type ExportLedger = Ledger<ExportCheckpoint, ExportItems>;
