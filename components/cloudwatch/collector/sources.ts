import * as pulumi from "@pulumi/pulumi";
import type { CollectorEvent } from "../../../runtime/cloudwatch-collector/settings";
import type { Deferred } from "../../shared/function";
import { allow, type Statements } from "../../shared/iam";
import { parseArn, placementOf } from "../../shared/placement";
import { toSelector } from "../selection";
import { type CloudWatchCollectorOptions, type CollectorSource, placesOf } from "./options";
import { readStatements } from "./read-access";
import { chooseGroups, groupsOf, toStreamTargets } from "./targets";

/** Each source, with the collector's selection where it has none of its own. */
export function sourcesOf(options: CloudWatchCollectorOptions): CollectorSource[] {
  const { sources = [{}], logStreamPrefix } = options;
  return sources.map((source) => ({ logStreamPrefix, ...source, ...chooseGroups(source, options) }));
}

/** What the collector's own role needs to read its sources. */
export function sourceStatements(
  sources: CollectorSource[],
  rdsMetadata: boolean,
  parent: pulumi.Resource,
): Statements {
  const { partition, accountId, region } = placementOf(parent);
  const own = sources
    .filter(({ roleArn }) => !roleArn)
    .map((source) => ({
      groups: groupsOf(source),
      place: { partition, accountId, regions: source.regions ?? [region] },
    }));
  const roleArns = [...new Set(sources.flatMap(({ roleArn }) => roleArn ?? []))];
  return [...readStatements(own, rdsMetadata), roleArns.length > 0 ? allow("sts:AssumeRole", roleArns) : []];
}

/** The event of each account and region, by a name for its schedule. */
export function sourceEvents(sources: CollectorSource[], ownLogGroup: pulumi.Input<string>, parent: pulumi.Resource) {
  const here = placementOf(parent);
  const events: Record<string, Deferred<CollectorEvent>> = {};
  const places: pulumi.Output<string>[] = [];
  sources.forEach((source, index) => {
    const { roleArn, externalId, sessionName, logStreamPrefix, regions = [undefined] } = source;
    const accountId = roleArn ? pulumi.output(roleArn).apply((arn) => parseArn(arn).accountId) : here.accountId;
    // Each run writes to its own log, which the next would then have to collect.
    const groups = pulumi
      .all([pulumi.output(toSelector(groupsOf(source))), ownLogGroup])
      .apply(([{ names, search }, own]) => ({
        names,
        search: search && { ...search, exclude: [...search.exclude, own] },
      }));
    const reading = {
      roleArn,
      externalId,
      sessionName,
      groups,
      logStreamPrefix,
      targets: toStreamTargets(source.targets),
    };
    regions.forEach((region, position) => {
      const key = placesOf(source)[position] ?? `${index}-${region ?? "home"}`;
      places.push(pulumi.interpolate`account ${accountId} in ${region ?? here.region}`);
      events[key] = { collectFrom: { accountId, region: region ?? here.region, ...reading } };
    });
  });
  const distinct = pulumi.output(places).apply(refuseRepeats);
  return Object.fromEntries(Object.entries(events).map(([key, event]) => [key, distinct.apply(() => event)]));
}

/** Two sources of one place would share a lease and checkpoints. Some places are only known once deploying. */
function refuseRepeats(places: string[]): void {
  const repeated = places.find((place, index) => places.indexOf(place) < index);
  if (repeated) throw new pulumi.RunError(`A CloudWatchCollector reads ${repeated} twice. Merge the two sources.`);
}
