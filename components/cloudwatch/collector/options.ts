import type * as pulumi from "@pulumi/pulumi";
import type { SourceOptions } from "../../shared/common-options";
import type { FunctionOptions } from "../../shared/function";
import { type Mistake, under } from "../../shared/options";
import { parseArn } from "../../shared/placement";
import { checkToRecords, type ToRecords } from "../../shared/record-destinations";
import type { SignalOptions } from "../../shared/signals";
import { checkCollectorSelection, type CollectorSelection } from "./targets";

/** An account to read. If it chooses groups of its own, they take the place of the collector's. */
export interface CollectorSource extends CollectorSelection {
  /**
   * The regions to read.
   * @format region
   * @minItems 1
   * @default the collector's region
   */
  regions?: string[];
  /**
   * A role to assume in the account, such as that of a `CloudWatchReaderRole`.
   * @format roleArn
   * @default the collector reads its own account
   */
  roleArn?: pulumi.Input<string>;
  /**
   * The external id that the role asks for.
   * @format externalId
   * @sensitive
   */
  externalId?: pulumi.Input<string>;
  /**
   * The name of the session, as the account's CloudTrail shows it.
   * @pattern ^[\w+=,.@-]{2,64}$
   * @default the function's name
   */
  sessionName?: string;
}

/** Where a message holds its time. One in which none is found keeps the event's. */
export interface MessageTime {
  /**
   * A field from `mergeJson` or `fieldPattern`.
   * @default the first time anywhere in the message
   */
  field?: string;
  /**
   * The format, with `%Y %y %m %b %d %H %M %S`, `%L` for a fraction, `%z` for a zone and `%s` for the epoch. A time
   * with no zone is UTC.
   * @pattern ^([^%]|%[YymbdHMSLzs%])+$
   * @default ISO 8601, or seconds or milliseconds since the epoch
   */
  format?: string;
}

/** What to read, how often, and what to make of each event. */
export interface CloudWatchCollectorOptions extends CollectorSelection, SourceOptions, FunctionOptions, SignalOptions {
  /**
   * The accounts and regions to read.
   * @minItems 1
   * @default the collector's own account and region
   */
  sources?: CollectorSource[];
  /**
   * The keys of encrypted log groups in this account, where a key's policy leaves reading to the reader's own permissions.
   * @format kmsKeyArn
   * @minItems 1
   */
  logGroupKeyArns?: pulumi.Input<string>[];
  /**
   * Where a group that has no checkpoint yet is read from.
   * @format time
   * @default an hour before the first run
   */
  startTime?: string;
  /**
   * Minutes between runs.
   * @minimum 1
   * @maximum 1440
   * @default 1
   */
  intervalMinutes?: number;
  /**
   * How late an event may reach CloudWatch and still be collected. A busy group's events are held back this long.
   * @minimum 0
   * @maximum 1440
   * @default 20
   */
  lateMinutes?: number;
  /**
   * The most events that a run delivers from one account and region. The rest wait for the next.
   * @minimum 1
   * @default as many as the run has time for
   */
  maxEventsPerRun?: number;
  /**
   * The share of each CloudWatch Logs API quota that the collector may use, in each account and region.
   * @fractional
   * @minimum 0.01
   * @maximum 1
   * @default 0.5
   */
  quotaShare?: number;
  /**
   * Added to every record as `tag`, and to Loki's labels.
   * @maxLength 256
   */
  tag?: string;
  /**
   * Add the fields of a message that is a JSON object to the record.
   * @default false
   */
  mergeJson?: boolean;
  /**
   * A regular expression whose named groups become fields. A line that does not match is kept as it is.
   * @format regex
   * @maxLength 1500
   */
  fieldPattern?: string;
  /**
   * Take each record's time from its message.
   * @default the event's time
   */
  messageTime?: MessageTime;
  /**
   * Add `logGroup` and `logStream` to every record.
   * @default true
   */
  includeNames?: boolean;
  /**
   * Add the instance's identifier, class, engine and tags to the records of RDS log groups, as `rds`.
   * @default true
   */
  rdsMetadata?: boolean;
  /**
   * The longest that one run may take, and so how long the lease of one that died lasts.
   * @minimum 30
   * @maximum 900
   * @default 300
   */
  timeoutSeconds?: number;
  /**
   * The function's memory.
   * @minimum 256
   * @maximum 10240
   * @default 512
   */
  memoryMb?: number;
}

/** Polls log groups, in any number of accounts and regions. */
export interface CloudWatchCollectorArgs extends CloudWatchCollectorOptions {
  /** Where the records go. */
  to: ToRecords;
}

export function checkCloudWatchCollector(
  options: CloudWatchCollectorOptions & { to: Parameters<typeof checkToRecords>[0] },
): Mistake[] {
  const { sources = [] } = options;
  return [
    ...checkCollectorSelection(options),
    ...sources.flatMap((source, index) => under(`sources[${index}]`, checkSource(source, sources.slice(0, index)))),
    ...checkParsing(options),
    ...under("to", checkToRecords(options.to)),
  ];
}

function checkSource(source: CollectorSource, earlier: CollectorSource[]): Mistake[] {
  const mistakes = checkCollectorSelection(source);
  for (const path of ["externalId", "sessionName"] as const) {
    if (source[path] && !source.roleArn) mistakes.push({ path, problem: "has no role", remedy: "Add roleArn." });
  }
  // Both would keep their checkpoints under the same names.
  const places = [...earlier, source].flatMap(placesOf);
  if (placesOf(source).some((place) => places.indexOf(place) !== places.lastIndexOf(place))) {
    const remedy = "Name each account and region once, or use a second collector.";
    mistakes.push({ path: "regions", problem: "names a region of this account again", remedy });
  }
  return mistakes;
}

/** The accounts and regions of a source, as far as they are known before anything is deployed. */
export function placesOf({ roleArn, regions = ["home"] }: CollectorSource): string[] {
  if (typeof roleArn === "object") return [];
  return regions.map((region) => `${roleArn ? parseArn(roleArn).accountId : "own"}-${region}`);
}

function checkParsing({ fieldPattern, mergeJson, messageTime = {} }: CloudWatchCollectorOptions): Mistake[] {
  const { field, format } = messageTime;
  const mistakes: Mistake[] = [];
  // With an empty alternative the expression always matches, and so lists its groups.
  const fields = Object.keys(new RegExp(`${fieldPattern ?? ""}|`).exec("")?.groups ?? {});
  if (fieldPattern !== undefined && fields.length === 0) {
    const remedy = "Name what should become a field, as in (?<level>\\w+).";
    mistakes.push({ path: "fieldPattern", value: fieldPattern, problem: "has no named group", remedy });
  }
  if (field !== undefined && !mergeJson && !fields.includes(field)) {
    const remedy = "Turn on mergeJson, or give fieldPattern a group of that name.";
    mistakes.push({ path: "messageTime.field", value: field, problem: "is not a field of any record", remedy });
  }
  if (format !== undefined && !namesOneTime(format)) {
    const remedy = "Use each directive once, with at least a month and a day, or %s.";
    mistakes.push({ path: "messageTime.format", value: format, problem: "does not describe one time", remedy });
  }
  return mistakes;
}

function namesOneTime(format: string): boolean {
  const letters = [...format.replaceAll("%%", "").matchAll(/%(.)/g)].map(([, letter]) => letter).join("");
  return new Set(letters).size === letters.length && /s|[mb].*d|d.*[mb]/.test(letters);
}
