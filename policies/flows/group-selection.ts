// The log groups that a handler's event selects: `names`, and a `search` by prefix, pattern and tags.
import type { Graph } from "../graph";
import { globMatches } from "../iam/match";
import type { Properties, Resource } from "../resource";
import { LOG_GROUP } from "../types";
import { holdsUnknown, isUnknown, listOf, valueAt } from "../values";
import type { End, Hop } from "./flow";
import type { signIn } from "./hops";

export interface SelectedGroups {
  selector: Properties;
  partition: string;
  account: string;
  region: string;
}

function namesIn({ selector }: SelectedGroups): string[] {
  return listOf<string>(selector.names).map(String);
}

/** A name with a literal `*`, which only a policy that covers every such name allows. */
function searchedName({ selector: { search } }: SelectedGroups): string | undefined {
  const { prefix = "", pattern } = search ?? {};
  return search && (String(pattern).startsWith(prefix) && pattern ? pattern : `${prefix}*`);
}

export function selectionEnd(groups: SelectedGroups): End {
  const [first = "", ...others] = [...listOf(searchedName(groups)), ...namesIn(groups)];
  const noun = others.length > 0 || first.includes("*") ? "log groups" : "log group";
  const more = others.length > 0 ? ` and ${others.length} more` : "";
  return { name: `${noun} ${first}${more} in ${groups.region}`, account: groups.account };
}

/** A caller finds the groups, and takes an action on each. */
export function useSelectedGroups(
  ask: ReturnType<typeof signIn>["ask"],
  groups: SelectedGroups,
  action: string,
): Hop[] {
  const { partition, account, region, selector } = groups;
  const arnOf = (name: string) => `arn:${partition}:logs:${region}:${account}:log-group:${name}:log-stream:`;
  const tags = Object.entries<string>(selector.search?.tags ?? {});
  const context = Object.fromEntries(tags.map(([key, value]) => [`aws:ResourceTag/${key}`, value]));
  return [
    ask("logs:DescribeLogGroups", "*"),
    ...(tags.length > 0 ? [ask("logs:ListLogGroups", "*")] : []),
    ...namesIn(groups).map((name) => ask(action, arnOf(name))),
    ...listOf(searchedName(groups)).map((name) => ask(action, arnOf(name), { context })),
  ];
}

/** The stack's own log groups that are certainly selected. */
export function selectedInStack(graph: Graph, groups: SelectedGroups): Resource[] {
  const byPlace = graph.once(selectedInStack, () =>
    Map.groupBy(graph.all(LOG_GROUP), (group) => `${graph.placeOf(group).account} ${graph.placeOf(group).region}`),
  );
  const names = new Set(namesIn(groups));
  return (byPlace.get(`${groups.account} ${groups.region}`) ?? []).filter((group) => {
    const name = graph.nameOf(group);
    return !isUnknown(name) && (names.has(name) || isFound(groups.selector.search, name, group));
  });
}

function isFound(search: Properties | undefined, name: string, { inputs }: Resource): boolean {
  if (!search || holdsUnknown(search)) return false;
  const { prefix = "", pattern = "*", tags = {}, exclude } = search;
  const own = valueAt(inputs, "tags") ?? {};
  return (
    name.startsWith(prefix) &&
    globMatches(pattern, name) &&
    !listOf<string>(exclude).some((not) => globMatches(not, name)) &&
    Object.entries<string>(tags).every(([key, like]) => typeof own[key] === "string" && globMatches(like, own[key]))
  );
}
