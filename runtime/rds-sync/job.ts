import type { Run } from "../shared/run";
import type { RecordSink } from "../sinks";
import type { LogApi } from "./log-api";
import type { Archive } from "./object-writer";
import type { RdsSyncSettings } from "./settings";

const MB = 1024 * 1024;

export const SIZES = {
  /** The start of a file, by which it is recognised before an upload begins. */
  headBytes: MB,
  /** What tail mode ships at once. */
  batchBytes: 4 * MB,
};

/** One invocation's work on one instance. */
export interface Job {
  instance: string;
  cluster?: string;
  settings: Omit<RdsSyncSettings, "table" | "to">;
  sizes: typeof SIZES;
  api: LogApi;
  archive?: Archive;
  sink?: RecordSink;
  run: Run;
  /** Logs something that is no failure, once a run. */
  warn(message: string): void;
}

export function warnIfInexact(job: Job, name: string, flaws: Set<string>): void {
  if (flaws.size > 0) job.warn(`The copy of ${name} is not exact: ${[...flaws].join("; ")}.`);
}
