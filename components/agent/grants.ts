import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import { allow, type Statements } from "../shared/iam";
import { allowWritingLogs, createLogGroup, DEFAULT_RETENTION_DAYS } from "../shared/log-group";
import type { LokiDestination } from "../shared/loki-destination";
import { parseArn, placementOf, regionalArn } from "../shared/placement";
import { grantBucket } from "../storage/grant";
import type { AgentDestinations, CloudWatchDestination, FirehoseDestination } from "./destinations";
import {
  type AgentTargets,
  type CloudWatchTarget,
  type FirehoseTarget,
  LOKI_VARIABLES,
  type LokiTarget,
} from "./targets";

export interface CloudWatchRequest extends TagOptions {
  /**
   * For an agent that names groups from each record, and so creates them. `pattern` covers them all, with `*`.
   * The destination's own `logGroup` overrides it.
   */
  agentGroups?: { pattern: string; fallback: string };
}

export interface DestinationsRequest extends CloudWatchRequest {
  /** The agent's role. It is needed only for a bucket. */
  roleArn?: pulumi.Input<string>;
  /** The prefix when `to` gives none: `<kind>/<name>/`. */
  defaultPrefix: string;
  /** The role comes from EKS Pod Identity. */
  sessionTags?: boolean;
}

export interface DestinationsGrant {
  /** For the agent's role. Empty when it sends only to Loki. */
  statements: Statements;
  targets: pulumi.Output<AgentTargets>;
  /** The prefix in the bucket. */
  prefix: string;
  /** The group, if one was created. */
  logGroup?: aws.cloudwatch.LogGroup;
  /** Variables that the config refers to. They must reach the agent from a secret store. */
  secrets: Record<string, pulumi.Input<string>>;
}

/** Creates what an agent's destinations need, and says what its role must allow. `name` is `<kind>-<name>`. */
export function grantDestinations(
  name: string,
  to: AgentDestinations,
  request: DestinationsRequest,
  parent: pulumi.Resource,
): DestinationsGrant {
  const { roleArn, sessionTags } = request;
  const prefix = to.prefix ?? request.defaultPrefix;
  if (to.bucket && !roleArn) throw new Error(`${name} needs a role to write to a bucket.`);
  // Agents put whole objects, so that nothing stays invisible in an unfinished upload.
  const bucket =
    to.bucket && roleArn
      ? grantBucket(to.bucket, { name, roleArn, prefix, access: ["write"], sessionTags }, parent)
      : undefined;
  const cloudWatch = to.cloudWatch && grantCloudWatch(name, to.cloudWatch, request, parent);
  const firehose = to.firehose && grantFirehose(to.firehose);
  const loki = to.loki && useLoki(to.loki);
  return {
    statements: [cloudWatch?.statement, bucket?.statements, firehose?.statement].filter((part) => part !== undefined),
    targets: pulumi.output({
      cloudWatch: cloudWatch?.target,
      bucket: bucket?.target,
      firehose: firehose?.target,
      loki: loki?.target,
    }),
    prefix,
    logGroup: cloudWatch?.logGroup,
    secrets: loki?.secrets ?? {},
  };
}

export function grantCloudWatch(
  name: string,
  to: CloudWatchDestination,
  { agentGroups, tags }: CloudWatchRequest,
  parent: pulumi.Resource,
) {
  const target = (logGroup: pulumi.Input<string>, createWithRetentionDays?: number): pulumi.Output<CloudWatchTarget> =>
    pulumi.output({ region: placementOf(parent).region, logGroup, createWithRetentionDays });
  const arnOf = (group: string) => regionalArn(parent, "logs", `log-group:${group}`);

  if (to.logGroup && to.existing) {
    return { statement: allowWritingLogs(arnOf(to.logGroup)), target: target(to.logGroup) };
  }
  if (agentGroups && !to.logGroup) {
    const actions = ["logs:CreateLogGroup", "logs:PutRetentionPolicy", "logs:CreateLogStream", "logs:PutLogEvents"];
    // A final * covers the group's streams too.
    const groups = agentGroups.pattern.endsWith("*") ? agentGroups.pattern : `${agentGroups.pattern}:*`;
    return {
      statement: allow(actions, arnOf(groups)),
      target: target(agentGroups.fallback, to.retentionDays ?? DEFAULT_RETENTION_DAYS),
    };
  }
  const logGroup = createLogGroup(name, { ...to, groupName: to.logGroup, tags }, parent);
  return { statement: allowWritingLogs(logGroup.arn), target: target(logGroup.name), logGroup };
}

export function grantFirehose({ streamArn }: FirehoseDestination) {
  const target = pulumi.output(streamArn).apply((arn): FirehoseTarget => {
    const { region, resource } = parseArn(arn);
    return { region, streamName: resource.replace("deliverystream/", "") };
  });
  return { statement: allow("firehose:PutRecordBatch", streamArn), target };
}

/** Keeps the credentials apart, so that the config neither holds them nor becomes a secret itself. */
export function useLoki(loki: LokiDestination) {
  const auth = loki.bearerToken ? "bearer" : loki.username ? "basic" : undefined;
  const target: pulumi.Output<LokiTarget> = pulumi.output({ url: loki.url, tenant: loki.tenant, auth });
  const secrets: Record<string, pulumi.Input<string>> = {};
  for (const key of ["username", "password", "bearerToken"] as const) {
    const value = loki[key];
    if (value) secrets[LOKI_VARIABLES[key]] = value;
  }
  return { target, secrets };
}
