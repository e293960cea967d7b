import { logGroupNameIn, splitArn } from "../arn";
import type { Graph } from "../graph";
import { placeInArn } from "../places";
import { type Resource, UNKNOWN } from "../resource";
import { KEY, LOG_GROUP, ROLE } from "../types";
import { isUnknown } from "../values";
import type { End, Hop } from "./flow";
import { access, type Caller, signIn, step } from "./hops";
import { keyArnOf } from "./keys";

export interface LogGroupUse extends Caller {
  /** The group's name or ARN. Put `UNKNOWN` in place of what a template fills in. */
  group: string;
  /** The group's region. It is the role's provider's if left out. */
  region?: string;
  /** What every stream's name starts with. */
  streamPrefix?: string;
  /** The stream's whole name, if it has a fixed one. */
  stream?: string;
  /** The writer creates the group when it is missing. */
  createsGroup?: boolean;
  /** The writer sets the retention of a group that it creates. */
  setsRetention?: boolean;
  /** Actions on streams, if not `logs:CreateLogStream` and `logs:PutLogEvents`. */
  actions?: string[];
}

type GroupReference = Pick<LogGroupUse, "group" | "region" | "role" | "assume">;

/** The group that a writer means, which is in the account of the role that it writes with. */
export function locateLogGroup(graph: Graph, { group, region, role, assume }: GroupReference) {
  const principal = assume?.roleArn ?? role;
  const roleResource = graph.find(ROLE, principal);
  const home = roleResource ? graph.placeOf(roleResource) : placeInArn(principal);
  const { partition = UNKNOWN, account = UNKNOWN } = home;
  const named = `arn:${partition}:logs:${region ?? home.region ?? UNKNOWN}:${account}:log-group:${group}`;
  const arn = splitArn(group) ? group.replace(/:\*$/, "") : named;
  const byName = isUnknown(arn) && !splitArn(group) ? graph.find(LOG_GROUP, group, roleResource) : undefined;
  const resource = graph.find(LOG_GROUP, arn) ?? byName;
  return { resource, arn: resource ? logGroupArn(graph, resource) : arn };
}

/** Unlike `graph.arnOf`, this spells out a name that is known before the group exists. */
export function logGroupArn(graph: Graph, group: Resource): string {
  const arn = graph.arnOf(group);
  return isUnknown(arn) ? graph.arnNear(group, "logs", `log-group:${graph.nameOf(group)}`) : arn.replace(/:\*$/, "");
}

/** A log group as the end of a flow. */
export function logGroupEnd(graph: Graph, reference: GroupReference): End {
  const { resource, arn } = locateLogGroup(graph, reference);
  const name = resource && isUnknown(graph.nameOf(resource)) ? resource.name : logGroupNameIn(arn);
  return { name: `log group ${name}`, account: placeInArn(arn).account, urn: resource?.urn };
}

/** A role writes events to a log group: through the role that it assumes, if any, and with the group's key. */
export function writeToLogGroup(graph: Graph, use: LogGroupUse): Hop[] {
  const {
    streamPrefix = "",
    stream = streamPrefix + UNKNOWN,
    actions = ["logs:CreateLogStream", "logs:PutLogEvents"],
  } = use;
  const { hops, principal, ask } = signIn(graph, use);
  const { resource, arn } = locateLogGroup(graph, use);
  hops.push(...actions.map((action) => ask(action, `${arn}:log-stream:${stream}`)));
  if (resource) return [...hops, ...logGroupKeyHops(graph, resource)];
  if (use.createsGroup && use.group !== UNKNOWN) {
    const needed = ["logs:CreateLogGroup", ...(use.setsRetention ? ["logs:PutRetentionPolicy"] : [])];
    return [...hops, ...needed.map((action) => ask(action, `${arn}:log-stream:`))];
  }
  const reason = isUnknown(use.group)
    ? "The log group's name cannot be seen, so neither can whether it exists."
    : `The log group ${logGroupNameIn(arn)} is outside this stack, so it cannot be seen whether it exists.`;
  return [...hops, step(principal, arn, "unknown", reason)];
}

/** CloudWatch Logs itself must be able to use a group's key. */
export function logGroupKeyHops(graph: Graph, group: Resource): Hop[] {
  const key = graph.arnAt(group, "kmsKeyId", KEY);
  if (!key) return [];
  const { region = UNKNOWN, account = UNKNOWN } = graph.placeOf(group);
  const arn = logGroupArn(graph, group);
  const request = {
    principal: `logs.${isUnknown(region) ? "" : `${region}.`}amazonaws.com`,
    resource: keyArnOf(graph, key, group),
    context: { "kms:EncryptionContext:aws:logs:arn": arn, "aws:SourceAccount": account, "aws:SourceArn": UNKNOWN },
  };
  return ["kms:GenerateDataKey", "kms:Decrypt"].map((action) => access(graph, { ...request, action }));
}
