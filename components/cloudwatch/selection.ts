import type * as pulumi from "@pulumi/pulumi";
import type { GroupSelector } from "../../runtime/cloudwatch/selector";
import type { Deferred } from "../shared/function";
import type { Mistake } from "../shared/options";

/** Which log groups to take: those in `logGroups`, and those that match all of the prefix, pattern and tags given. */
export interface LogGroupSelection {
  /**
   * Log groups, by name.
   * @format logGroup
   * @minItems 1
   */
  logGroups?: pulumi.Input<string>[];
  /**
   * Groups whose names start with this.
   * @format logGroup
   */
  logGroupPrefix?: string;
  /**
   * Groups whose whole names match this, where `*` stands for any text: `/aws/lambda/shop-*-prod`.
   * @format logGroupPattern
   */
  logGroupPattern?: string;
  /** Groups that have all of these tags. In a value, `*` stands for any text. */
  logGroupTags?: Record<string, string>;
  /**
   * Every group of the account and region.
   * @default false
   */
  allLogGroups?: boolean;
  /**
   * Groups to leave out of those found by prefix, pattern, tags or `allLogGroups`. `*` stands for any text.
   * @format logGroupPattern
   */
  excludeLogGroups?: string[];
}

const SEARCH_KEYS = ["logGroupPrefix", "logGroupPattern", "logGroupTags"] as const;

/** Whether groups have to be looked for, rather than only named. */
export function searchesGroups(selection: LogGroupSelection): boolean {
  return selection.allLogGroups === true || SEARCH_KEYS.some((key) => selection[key] !== undefined);
}

export function choosesGroups(selection: LogGroupSelection): boolean {
  return selection.logGroups !== undefined || searchesGroups(selection);
}

/** @param optional the component has another source of groups, so the selection may be empty */
export function checkSelection(selection: LogGroupSelection, { optional = false } = {}): Mistake[] {
  const { logGroups = [], logGroupPrefix = "", logGroupPattern, logGroupTags, excludeLogGroups } = selection;
  const mistakes: Mistake[] = [];
  const refuse = (path: string, problem: string, remedy: string) => mistakes.push({ path, problem, remedy });

  if (!optional && !choosesGroups(selection)) {
    const remedy = "Add it, or logGroupPrefix, logGroupPattern, logGroupTags or allLogGroups: true.";
    refuse("logGroups", "is missing, so no log group is chosen", remedy);
  }
  for (const key of ["logGroups", ...SEARCH_KEYS] as const) {
    if (selection.allLogGroups && selection[key]) refuse(key, "is given with allLogGroups", "Remove one of the two.");
  }
  if (logGroupTags && Object.keys(logGroupTags).length === 0) {
    refuse("logGroupTags", "is empty, which every group would match", "Name a tag, or use allLogGroups: true.");
  }
  if (excludeLogGroups && choosesGroups(selection) && !searchesGroups(selection)) {
    refuse("excludeLogGroups", "has no effect on groups that are named", "Take them out of logGroups instead.");
  }
  const start = searchPrefix(selection);
  if (logGroupPattern && !(start.startsWith(logGroupPrefix) && start.startsWith(literalStart(logGroupPattern)))) {
    refuse("logGroupPattern", "matches no name that starts with logGroupPrefix", "Correct or remove one of the two.");
  }
  logGroups.forEach((name, index) => {
    if (logGroups.indexOf(name) < index) refuse(`logGroups[${index}]`, "is listed twice", "Remove it.");
  });
  return mistakes;
}

/** The text that the name of every group found by the search starts with. */
export function searchPrefix({ logGroupPrefix = "", logGroupPattern = "" }: LogGroupSelection): string {
  const fromPattern = literalStart(logGroupPattern);
  return fromPattern.length > logGroupPrefix.length ? fromPattern : logGroupPrefix;
}

function literalStart(pattern: string): string {
  return pattern.replace(/\*.*/, "");
}

/** Names and name patterns that cover the selection, for the resources of an IAM statement. */
export function coveringNames(selection: LogGroupSelection): pulumi.Input<string>[] {
  const { logGroups = [], logGroupPattern } = selection;
  if (!searchesGroups(selection)) return logGroups;
  const prefix = searchPrefix(selection);
  return [...logGroups, logGroupPattern?.startsWith(prefix) ? logGroupPattern : `${prefix}*`];
}

/** The selection, as a handler takes it. */
export function toSelector(selection: LogGroupSelection): Deferred<GroupSelector> {
  const { logGroups: names = [], logGroupPattern: pattern, logGroupTags: tags, excludeLogGroups = [] } = selection;
  if (!searchesGroups(selection)) return { names };
  return { names, search: { prefix: searchPrefix(selection), pattern, tags, exclude: excludeLogGroups } };
}
