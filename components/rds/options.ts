import type * as pulumi from "@pulumi/pulumi";
import type { SourceOptions } from "../shared/common-options";
import type { FunctionOptions } from "../shared/function";
import { type Mistake, under } from "../shared/options";
import { checkToRecords, type RecordEndpoints } from "../shared/record-options";
import type { SignalOptions } from "../shared/signals";

export const RdsSyncMode = {
  /** One object per log file, byte for byte. */
  Files: "files",
  /** Only the new lines, at each poll. */
  Tail: "tail",
} as const;
export type RdsSyncMode = (typeof RdsSyncMode)[keyof typeof RdsSyncMode];

export const RdsTailStart = {
  /** The end of each live file. */
  Now: "now",
  /** The start of each live file. */
  Start: "start",
  /** The start of every file that RDS still has. */
  Oldest: "oldest",
} as const;
export type RdsTailStart = (typeof RdsTailStart)[keyof typeof RdsTailStart];

/** Which RDS logs to copy, and how. */
export interface RdsLogSyncOptions extends SourceOptions, FunctionOptions, SignalOptions {
  /**
   * The identifiers of DB instances, of any engine, in this account and region.
   * @format rdsIdentifier
   */
  instances?: pulumi.Input<string>[];
  /**
   * The identifiers of Aurora or Multi-AZ clusters. Their members are found at each run.
   * @format rdsIdentifier
   */
  clusters?: pulumi.Input<string>[];
  /**
   * What the clusters' members may be called, with `*` wildcards. The function may read the logs of these instances.
   * Replicas from auto scaling are called `application-autoscaling-*`.
   * @pattern ^[a-z0-9*-]{1,63}$
   * @minItems 1
   * @maxItems 20
   * @default any instance
   */
  clusterMembers?: string[];
  /**
   * The files to copy, by their whole name, where `*` is any text and `?` one character: `slowquery/*`.
   * A pattern that matches a live file also takes its rotated copies.
   * @minItems 1
   * @maxItems 12
   * @maxLength 80
   * @default every file, except `error/mysql-error.log` where `error/mysql-error-running.log` repeats it
   */
  files?: string[];
  /**
   * Files to leave out, as patterns like those of `files`.
   * @maxItems 12
   * @maxLength 80
   */
  excludeFiles?: string[];
  /**
   * `files` keeps one object per log file. `tail` ships only the new lines, at each poll.
   * @default "files"
   */
  mode?: RdsSyncMode;
  /**
   * Where tail mode begins, the first time it sees an instance: `now`, the `start` of each live file, or the `oldest` file.
   * @default "start"
   */
  tailFrom?: RdsTailStart;
  /**
   * Seconds between runs: whole minutes, or in tail mode 5 to 30 seconds as well.
   * @minimum 5
   * @maximum 86400
   * @default 300, or 60 in tail mode
   */
  intervalSeconds?: number;
  /**
   * Compress objects, and end their keys with `.gz`.
   * @default false
   */
  gzip?: boolean;
  /**
   * Put each object under `yyyy/MM/dd/`.
   * @default true
   */
  datePartitions?: boolean;
  /**
   * Allow the whole-file download on every resource. Set it if the function's log says that the download is denied.
   * @default false
   */
  downloadAnyResource?: boolean;
  /**
   * The function's timeout. A file that takes longer is stored in several objects.
   * @minimum 30
   * @maximum 900
   * @default 900, or 120 in tail mode
   */
  timeoutSeconds?: number;
  /**
   * The function's memory. It does not limit the size of a file; more buys speed.
   * @minimum 256
   * @maximum 10240
   * @default 512
   */
  memoryMb?: number;
}

/** A run that polls several times fills a minute, and needs time to finish its last poll. */
const POLLING_TIMEOUT_SECONDS = 90;

export function checkRdsLogSync(options: RdsLogSyncOptions & { to: RecordEndpoints }): Mistake[] {
  const { instances = [], clusters = [], intervalSeconds = 60, timeoutSeconds = Infinity } = options;
  const tail = options.mode === "tail";
  const mistakes = [...repeats("instances", instances), ...repeats("clusters", clusters)];
  const add = (path: keyof RdsLogSyncOptions, problem: string, remedy: string) =>
    mistakes.push({ path, value: options[path], problem, remedy });

  if (instances.length + clusters.length === 0) {
    add("instances", "no database is named", "List identifiers under instances or clusters.");
  }
  if (options.clusterMembers && clusters.length === 0) {
    add("clusterMembers", "has no effect without clusters", "Remove it, or list the instances under instances.");
  }
  if (options.tailFrom && !tail) add("tailFrom", "has no effect in files mode", "Set mode: tail, or remove it.");
  if (intervalSeconds > 30 && intervalSeconds % 60 !== 0) {
    add("intervalSeconds", "is not a whole number of minutes", "Use a multiple of 60, or 5 to 30 in tail mode.");
  } else if (intervalSeconds < 60 && !tail) {
    add("intervalSeconds", "only tail mode runs more than once a minute", "Set mode: tail, or use 60 or more.");
  } else if (intervalSeconds < 60 && timeoutSeconds < POLLING_TIMEOUT_SECONDS) {
    add("timeoutSeconds", "is too short to poll for a minute", `Use ${POLLING_TIMEOUT_SECONDS} or more.`);
  }
  return [...mistakes, ...under("to", [...checkToRecords(options.to), ...(tail ? [] : tailOnly(options.to))])];
}

function tailOnly(to: RecordEndpoints): Mistake[] {
  return (["loki", "openSearch", "http"] as const)
    .filter((path) => to[path])
    .map((path) => ({ path, problem: "takes lines, not whole files", remedy: "Set mode: tail, or remove it." }));
}

function repeats(option: string, identifiers: pulumi.Input<string>[]): Mistake[] {
  const names = identifiers.map((identifier) =>
    typeof identifier === "string" ? identifier.toLowerCase() : identifier,
  );
  return names.flatMap((value, index) =>
    names.indexOf(value) < index
      ? [{ path: `${option}[${index}]`, value: identifiers[index], problem: "is listed twice", remedy: "Remove one." }]
      : [],
  );
}
