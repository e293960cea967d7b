import type { BucketTarget } from "../shared/settings";

/** How log lines are read. */
export interface LogSettings {
  logLinePrefix: string;
  anonymize: boolean;
  /** Only these databases. */
  databases?: string[];
}

export interface PgBadgerSettings extends LogSettings {
  /** The chunk bucket. Chunks are read from it, and moved within it. */
  to: { bucket: BucketTarget };
  /** Where a chunk goes once it is counted. */
  processedPrefix: string;
  /** An empty object at this prefix plus a chunk's key announces the chunk again. */
  againPrefix: string;
  /** Where the file system is mounted. */
  stateFolder: string;
  /** The folder below it that is published. */
  reportsFolder: string;
  retentionWeeks: number;
  perDatabase: boolean;
  extraFlags: string[];
}
