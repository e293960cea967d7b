import type { GroupCheckpoint, Ledger } from "../cloudwatch/ledger";
import type { Position } from "./position";

export const STATE_FORMAT = 1;

export interface CollectorCheckpoint extends GroupCheckpoint {
  position: Position;
  /** A batch that may or may not have arrived. It is saved before the batch is sent, and sent again until it is cleared. */
  pending?: { key: string; step: Position };
  /** How far ahead one scan looks, after one that found nothing but empty pages until its run ended. */
  reach?: number;
}

export interface CollectorItems {
  origin: { firstRunAt: number };
  /** The group that the next run starts with, because the last did not get to it. */
  turn: string;
}

export type CollectorLedger = Ledger<CollectorCheckpoint, CollectorItems>;
