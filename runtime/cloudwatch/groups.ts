import type { LogGroup } from "@aws-sdk/client-cloudwatch-logs";
import type { Run } from "../shared/run";
import { type LogsApi, pagesOf } from "./logs-api";
import { commonPrefix, matchesWildcards } from "./names";
import type { GroupSearch, GroupSelector } from "./selector";

export interface Group {
  name: string;
  createdAt: number;
  logClass: string;
  retentionDays?: number;
}

/**
 * The groups of a selection, by name. A named group that is missing, or of a class that `unusable` lists, fails the
 * run: a typing mistake must not pass for a quiet group.
 */
export async function selectGroups(
  api: LogsApi,
  { names, search }: GroupSelector,
  unusable: string[],
  run: Run,
): Promise<Group[]> {
  const found = search ? await searchGroups(api, search) : new Map<string, Group>();
  const notFound = names.filter((name) => !found.has(name));
  for (const group of await describeGroups(api, notFound)) found.set(group.name, group);

  for (const name of names) {
    if (!found.has(name)) run.failures.push(new Error(`${name}: the log group does not exist.`));
  }
  const groups = [...found.values()].toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return groups.filter(({ name, logClass }) => {
    if (!unusable.includes(logClass)) return true;
    const problem = `${name}: a log group of the ${logClass} class cannot be read this way.`;
    if (names.includes(name)) run.failures.push(new Error(problem));
    else console.warn(`Skipping ${problem}`);
    return false;
  });
}

/** Those of the named groups that exist. Names that share a prefix mostly take one listing, not a call each. */
export async function describeGroups(api: LogsApi, names: string[]): Promise<Group[]> {
  const groups: Group[] = [];
  const open = new Set(names);
  const take = (listed: LogGroup[] = []) => groups.push(...listed.map(toGroup).filter(({ name }) => open.delete(name)));

  if (open.size > 1) {
    let pages = 0;
    for await (const page of pagesOf(api.describeGroups, { logGroupNamePrefix: commonPrefix(names) || undefined })) {
      take(page.logGroups);
      if (!page.nextToken) return groups;
      if (++pages >= open.size) break;
    }
  }
  for (const name of open) {
    // A name sorts before all that start with it.
    for await (const page of pagesOf(api.describeGroups, { logGroupNamePrefix: name })) {
      take(page.logGroups);
      if (page.logGroups?.length) break;
    }
  }
  return groups;
}

async function searchGroups(api: LogsApi, search: GroupSearch): Promise<Map<string, Group>> {
  const { prefix, pattern = "*", tags, exclude } = search;
  const takes = (name: string) =>
    name.startsWith(prefix) && matchesWildcards(pattern, name) && !exclude.some((not) => matchesWildcards(not, name));
  const groups: Group[] = [];
  if (tags) {
    groups.push(...(await describeGroups(api, (await namesWithTags(api, tags)).filter(takes))));
  } else {
    for await (const page of pagesOf(api.describeGroups, { logGroupNamePrefix: prefix || undefined })) {
      groups.push(...(page.logGroups ?? []).map(toGroup).filter(({ name }) => takes(name)));
    }
  }
  return new Map(groups.map((group) => [group.name, group]));
}

async function namesWithTags(api: LogsApi, tags: Record<string, string>): Promise<string[]> {
  const logGroupTags = Object.entries(tags).map(([key, value]) => ({
    key,
    values: value === "*" ? undefined : [value],
  }));
  const names: string[] = [];
  for await (const page of pagesOf(api.listGroups, { logGroupTags })) {
    names.push(...(page.logGroups ?? []).flatMap(({ logGroupName }) => logGroupName ?? []));
  }
  return names;
}

function toGroup({ logGroupName = "", creationTime = 0, logGroupClass, retentionInDays }: LogGroup): Group {
  const logClass = logGroupClass ?? "STANDARD";
  return { name: logGroupName, createdAt: creationTime, logClass, retentionDays: retentionInDays };
}
