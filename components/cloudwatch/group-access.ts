import * as pulumi from "@pulumi/pulumi";
import { allow, type Statement } from "../shared/iam";
import { coveringNames, type LogGroupSelection, searchesGroups } from "./selection";

/** The account and regions of some log groups. */
export interface GroupPlace {
  partition: pulumi.Input<string>;
  accountId: pulumi.Input<string>;
  regions: pulumi.Input<string>[];
}

/** A role's inline policies may have 10,240 characters in all, and the log groups get about half. */
const MAX_ARN_CHARACTERS = 5000;

/** Lets a role find the groups of a selection. Neither action can be limited to some groups. */
export function allowFindingGroups(selections: LogGroupSelection[]): Statement {
  const byTag = selections.some((selection) => searchesGroups(selection) && selection.logGroupTags);
  return allow(["logs:DescribeLogGroups", ...(byTag ? ["logs:ListLogGroups"] : [])], "*");
}

/** ARNs that cover a selection. Unless `isBoundary`, a list too long for a policy becomes the prefix that it shares. */
export function groupArns(
  selection: LogGroupSelection,
  place: GroupPlace,
  isBoundary = false,
): pulumi.Output<string[]> {
  return pulumi
    .output({ names: coveringNames(selection), ...place })
    .apply(({ names, partition, accountId, regions }) => {
      const arnsOf = (groups: string[]) =>
        regions.flatMap((region) =>
          groups.map((name) => `arn:${partition}:logs:${region}:${accountId}:log-group:${name}:*`),
        );
      const exact = arnsOf([...new Set(names)]);
      return isBoundary || JSON.stringify(exact).length <= MAX_ARN_CHARACTERS
        ? exact
        : arnsOf([`${sharedStart(names)}*`]);
    });
}

function sharedStart(names: string[]): string {
  const sorted = names.toSorted();
  const [first = "", last = ""] = [sorted[0], sorted.at(-1)];
  const differsAt = [...first].findIndex((character, index) => character === "*" || character !== last[index]);
  return differsAt < 0 ? first : first.slice(0, differsAt);
}
