import type * as pulumi from "@pulumi/pulumi";
import type { StreamTarget } from "../../../runtime/cloudwatch-collector/settings";
import type { Deferred } from "../../shared/function";
import { type Mistake, under } from "../../shared/options";
import { checkSelection, choosesGroups, type LogGroupSelection, searchesGroups } from "../selection";

/** A log group, and which of its streams to read. */
export interface CollectorTarget {
  /**
   * The group's name.
   * @format logGroup
   */
  logGroup: pulumi.Input<string>;
  /**
   * `[ALL]`; or names, in which `*` stands for any text; or `NOT` and then the names to leave out.
   * @minItems 1
   * @pattern ^[^:]{1,512}$
   * @default ["ALL"]
   */
  streams?: string[];
}

/** What a collector reads. If it chooses no group, it reads them all. */
export interface CollectorSelection extends LogGroupSelection {
  /**
   * Only streams whose names start with this.
   * @pattern ^[^:*]{1,512}$
   */
  logStreamPrefix?: string;
  /**
   * Groups to read, each with its streams. Several targets for one group each narrow the last.
   * @minItems 1
   */
  targets?: CollectorTarget[];
}

export function namesGroups(selection: CollectorSelection): boolean {
  return selection.targets !== undefined || choosesGroups(selection);
}

/** The options that choose groups, and no others. */
export function groupChoice(selection: CollectorSelection): CollectorSelection {
  const { logGroups, logGroupPrefix, logGroupPattern, logGroupTags, allLogGroups, excludeLogGroups, targets } =
    selection;
  return { logGroups, logGroupPrefix, logGroupPattern, logGroupTags, allLogGroups, excludeLogGroups, targets };
}

/** A source's own groups, or else those of `fallback`. What either excludes is left out of a search. */
export function chooseGroups(own: CollectorSelection, fallback: CollectorSelection): CollectorSelection {
  const chosen = groupChoice(namesGroups(own) ? own : fallback);
  const excluded = [...(own.excludeLogGroups ?? []), ...(fallback.excludeLogGroups ?? [])];
  const searches = searchesGroups(groupsOf(chosen));
  return { ...chosen, excludeLogGroups: searches && excluded.length > 0 ? [...new Set(excluded)] : undefined };
}

/** The groups of a selection, with those of its targets among the named ones. */
export function groupsOf(selection: CollectorSelection): LogGroupSelection {
  if (!namesGroups(selection)) return { ...selection, allLogGroups: true };
  const { logGroups = [], targets = [] } = selection;
  return { ...selection, logGroups: [...new Set([...logGroups, ...targets.map(({ logGroup }) => logGroup)])] };
}

export function toStreamTargets(targets: CollectorTarget[] = []): Deferred<StreamTarget>[] {
  return targets.flatMap(({ logGroup, streams = ["ALL"] }) => {
    if (streams[0] === "ALL") return [];
    const exclude = streams[0] === "NOT";
    return [{ logGroup, exclude, patterns: exclude ? streams.slice(1) : streams }];
  });
}

export function checkCollectorSelection(selection: CollectorSelection): Mistake[] {
  const { targets = [] } = selection;
  const ofTargets = targets.flatMap(({ streams = [] }, index) => under(`targets[${index}]`, checkStreams(streams)));
  return [...checkSelection(selection, { optional: true }), ...ofTargets];
}

function checkStreams(streams: string[]): Mistake[] {
  const refuse = (problem: string, remedy: string) => [{ path: "streams", value: streams, problem, remedy }];
  const [first = "", ...others] = streams;
  if (others.includes("NOT")) return refuse("has NOT after the start", "Put NOT and its names in a second target.");
  if (streams.includes("ALL") && others.length > 0)
    return refuse("has ALL among others", "Write [ALL], or only names.");
  if (first === "NOT" && others.length === 0) return refuse("leaves out nothing", "List names after NOT.");
  // Read as a stream's name, it would match nothing, and nothing would say so.
  if (/^(all|not)$/i.test(first) && first !== first.toUpperCase()) {
    return refuse(`starts with "${first}"`, `Write ${first.toUpperCase()}, or ${first}* for a stream of that name.`);
  }
  return [];
}
