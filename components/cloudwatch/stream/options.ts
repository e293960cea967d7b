import type * as pulumi from "@pulumi/pulumi";
import type { SourceOptions } from "../../shared/common-options";
import type { FunctionOptions } from "../../shared/function";
import type { RoleOptions } from "../../shared/iam";
import type { Mistake } from "../../shared/options";
import type { SignalOptions } from "../../shared/signals";
import type { ToBucket } from "../../storage/destination";
import { checkSelection, type LogGroupSelection } from "../selection";

export const StreamFormat = {
  /** The original lines, from Firehose's own decompression. No function runs. */
  Raw: "raw",
  /** One event a line, with its time, account, group, stream and id. */
  Json: "json",
} as const;
export type StreamFormat = (typeof StreamFormat)[keyof typeof StreamFormat];

/** When Firehose writes an object: at whichever limit it reaches first. Both are hints. */
export interface StreamBuffer {
  /**
   * Mebibytes to collect.
   * @minimum 1
   * @maximum 128
   * @default 64
   */
  sizeMb?: number;
  /**
   * Seconds to collect for.
   * @minimum 0
   * @maximum 900
   * @default 300
   */
  seconds?: number;
}

/** Other accounts that may subscribe their log groups, through a Logs destination. */
export interface StreamSenders {
  /**
   * The accounts.
   * @format accountId
   * @minItems 1
   */
  accountIds: pulumi.Input<string>[];
  /**
   * The regions of their log groups. Each gets a destination.
   * @format region
   * @minItems 1
   * @default the stream's region
   */
  regions?: string[];
}

/** The function that writes the `json` format. */
export interface StreamTransform extends FunctionOptions {
  /**
   * Seconds that one batch may take. Firehose waits five minutes at most.
   * @minimum 60
   * @maximum 300
   * @default 120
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

/** Log groups, streamed through Firehose to a bucket. */
export interface CloudWatchStreamOptions extends LogGroupSelection, SourceOptions, SignalOptions {
  /** Refused: a subscription cannot follow a prefix. `CloudWatchExport` and `CloudWatchCollector` can. */
  logGroupPrefix?: string;
  /** Refused: a subscription cannot follow a pattern. */
  logGroupPattern?: string;
  /** Refused: a subscription cannot follow tags. */
  logGroupTags?: Record<string, string>;
  /**
   * Groups to leave out of `allLogGroups`, by their whole names. The stream's own groups are always left out.
   * @format logGroupPattern
   */
  excludeLogGroups?: string[];
  /**
   * A CloudWatch Logs filter pattern. Only the events that match it are sent.
   * @maxLength 1024
   * @default every event
   */
  filterPattern?: string;
  /**
   * What the objects hold.
   * @default "json"
   */
  format?: StreamFormat;
  /** When an object is written. */
  buffer?: StreamBuffer;
  /**
   * Where Firehose puts the records that it could not process, below the stream's own prefix.
   * @format prefix
   * @default "errors/"
   */
  errorPrefix?: string;
  /** Accept subscriptions from other accounts. */
  senders?: StreamSenders;
  /** The function of the `json` format. */
  transform?: StreamTransform;
  /** The role that Firehose writes with. Its permissions boundary applies to the subscriptions' role too. */
  role?: RoleOptions;
}

/** Log groups, streamed through Firehose to a bucket. */
export interface CloudWatchStreamArgs extends CloudWatchStreamOptions {
  /** Where the objects go. */
  to: ToBucket;
}

/** CloudWatch allows 25 KB of selection criteria. The rest is for the stream's own groups. */
const EXCLUSION_BYTES = 24_000;

export function checkCloudWatchStream(options: CloudWatchStreamOptions): Mistake[] {
  const { excludeLogGroups = [], errorPrefix, senders } = options;
  const mistakes = checkSelection(options, { optional: true });
  const refuse = (path: string, value: unknown, problem: string, remedy: string) =>
    mistakes.push({ path, value, problem, remedy });

  const searches = (["logGroupPrefix", "logGroupPattern", "logGroupTags"] as const).filter((key) => options[key]);
  for (const key of searches) {
    const remedy = "Use logGroups or allLogGroups: true, or take these groups with the collector or with export tasks.";
    refuse(key, options[key], "a subscription follows one named group or the whole account", remedy);
  }
  if (!options.logGroups && !options.allLogGroups && searches.length === 0) {
    if (!senders) {
      refuse("logGroups", undefined, "is missing, so nothing is sent", "Add it, allLogGroups: true or senders.");
    } else if (options.filterPattern) {
      refuse("filterPattern", options.filterPattern, "has no effect on senders", "Set it in each sender's filter.");
    }
  }
  excludeLogGroups.forEach((name, index) => {
    if (!name.includes("*")) return;
    refuse(`excludeLogGroups[${index}]`, name, "a subscription leaves groups out by name only", "List each group.");
  });
  if (JSON.stringify(excludeLogGroups).length > EXCLUSION_BYTES) {
    refuse("excludeLogGroups", undefined, "is more than an account's policy holds", "Name the groups to take instead.");
  }
  if (options.transform && options.format === "raw") {
    refuse("transform", undefined, "has no effect on the raw format, which runs no function", "Remove it.");
  }
  if (errorPrefix !== undefined && /^(\d{4}\/|$)/.test(errorPrefix)) {
    refuse("errorPrefix", errorPrefix, "would mix failed records with the logs", "Name a folder, such as errors/.");
  }
  if (senders?.regions && new Set(senders.regions).size < senders.regions.length) {
    refuse("senders.regions", senders.regions, "lists a region twice", "List each once.");
  }
  return mistakes;
}
