import * as pulumi from "@pulumi/pulumi";
import { allow, type Conditions, type Statement, type Statements } from "../../shared/iam";
import { allowFindingGroups, groupArns, type GroupPlace } from "../group-access";
import { coveringNames, type LogGroupSelection } from "../selection";

export interface ReadScope {
  groups: LogGroupSelection;
  place: GroupPlace;
  /** The role is handed to someone else, so IAM itself must keep it to the names and tags that were chosen. */
  isBoundary?: boolean;
}

/** What reading log groups takes, for the collector's own role or for a reader role. */
export function readStatements(scopes: ReadScope[], rdsMetadata: boolean): Statements {
  if (scopes.length === 0) return [];
  return [
    allowFindingGroups(scopes.map(({ groups }) => groups)),
    ...scopes.flatMap(allowReadingEvents),
    ...(rdsMetadata ? scopes.map(allowDescribingInstances) : []),
  ];
}

export function allowDecrypting(keyArns: pulumi.Input<string>[] | undefined): Statement[] {
  return keyArns ? [allow("kms:Decrypt", keyArns, { StringLike: { "kms:ViaService": "logs.*.amazonaws.com" } })] : [];
}

function allowReadingEvents({ groups, place, isBoundary }: ReadScope): Statement[] {
  const read = (some: LogGroupSelection, conditions?: Conditions) =>
    allow("logs:FilterLogEvents", groupArns(some, place, isBoundary), conditions);
  const { logGroups = [], logGroupTags } = groups;
  if (!isBoundary || !logGroupTags) return [read(groups)];
  const tags = Object.entries(logGroupTags).map(([key, value]) => [`aws:ResourceTag/${key}`, value]);
  const tagged = read({ ...groups, logGroups: [] }, { StringLike: Object.fromEntries(tags) });
  return logGroups.length > 0 ? [read({ logGroups }), tagged] : [tagged];
}

/** More than this, and their ARNs would crowd the policy. */
const MAX_NAMED_INSTANCES = 20;

function allowDescribingInstances({ groups, place }: ReadScope): pulumi.Output<Statement[]> {
  return pulumi.output({ names: coveringNames(groups), ...place }).apply(({ names, partition, accountId, regions }) => {
    const found = new Set(names.flatMap(instancesBehind));
    const instances = found.has("*") || found.size * regions.length > MAX_NAMED_INSTANCES ? ["*"] : [...found];
    const arns = regions.flatMap((region) =>
      instances.map((id) => `arn:${partition}:rds:${region}:${accountId}:db:${id}`),
    );
    return arns.length > 0 ? [allow("rds:DescribeDBInstances", arns)] : [];
  });
}

/** The instances whose groups a name or pattern may cover. A cluster's members are only known when it runs. */
function instancesBehind(pattern: string): string[] {
  const [start = "", ...afterWildcards] = pattern.split("*");
  const named = /^\/aws\/rds\/instance\/([^/]+)\//.exec(start)?.[1];
  if (named) return [named];
  const mayCover = (root: string) => start.startsWith(root) || (afterWildcards.length > 0 && root.startsWith(start));
  return mayCover("/aws/rds/instance/") || mayCover("/aws/rds/cluster/") ? ["*"] : [];
}
