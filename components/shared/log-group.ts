import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "./common-options";
import { allow, type Statement } from "./iam";

export const DEFAULT_RETENTION_DAYS = 30;

/** How a created log group keeps its events. */
export interface LogGroupOptions {
  /**
   * Days that CloudWatch keeps events.
   * @format retentionDays
   * @default 30
   */
  retentionDays?: number;
  /**
   * A KMS key for the group. Its policy must allow CloudWatch Logs.
   * @format kmsKeyArn
   */
  kmsKeyArn?: pulumi.Input<string>;
  /**
   * Delete the group and its events with the stack.
   * @default false
   */
  forceDestroy?: boolean;
}

export interface LogGroupRequest extends LogGroupOptions, TagOptions {
  /** A fixed name. Without it the group is `/logflume/<logical name>-<unique suffix>`. */
  groupName?: pulumi.Input<string>;
}

/** A log group that always has a retention, and outlives `pulumi destroy` unless `forceDestroy` is set. */
export function createLogGroup(name: string, request: LogGroupRequest, parent: pulumi.Resource) {
  const { groupName, retentionDays = DEFAULT_RETENTION_DAYS, kmsKeyArn, forceDestroy, tags } = request;
  const naming = groupName ? { name: groupName } : { namePrefix: `/logflume/${name}-` };
  return new aws.cloudwatch.LogGroup(
    name,
    { ...naming, retentionInDays: retentionDays, kmsKeyId: kmsKeyArn, tags },
    { parent, retainOnDelete: !forceDestroy },
  );
}

/** Lets a role create streams and write events in a group, given the group's ARN without `:*`. */
export function allowWritingLogs(groupArn: pulumi.Input<string>): Statement {
  return allow(["logs:CreateLogStream", "logs:PutLogEvents"], pulumi.interpolate`${groupArn}:*`);
}
