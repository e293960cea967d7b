import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { grant, type Statement, trustRoles, useRole } from "../../shared/iam";
import { type Mistake, readArgs } from "../../shared/options";
import { after } from "../../shared/outputs";
import { placementOf } from "../../shared/placement";
import type { GroupPlace } from "../group-access";
import { checkSelection, type LogGroupSelection } from "../selection";
import { allowDecrypting, readStatements } from "./read-access";
import { groupsOf } from "./targets";

/** What a reader role may read. If it chooses no group, it may read them all. */
export interface CloudWatchReaderRoleOptions extends LogGroupSelection, TagOptions {
  /**
   * The regions that may be read.
   * @format region
   * @minItems 1
   * @default every region
   */
  regions?: string[];
  /**
   * An external id that collectors must present.
   * @format externalId
   * @sensitive
   */
  externalId?: pulumi.Input<string>;
  /**
   * Let collectors describe the instances behind RDS log groups.
   * @default true
   */
  rdsMetadata?: boolean;
  /**
   * The keys of encrypted log groups, where a key's policy leaves reading to the reader's own permissions.
   * @format kmsKeyArn
   * @minItems 1
   */
  logGroupKeyArns?: pulumi.Input<string>[];
  /**
   * A fixed name, so that a collector's stack can name the role's ARN before it exists.
   * @format roleName
   * @default an automatic name
   */
  roleName?: pulumi.Input<string>;
  /**
   * The role's permissions boundary.
   * @format arn
   */
  permissionsBoundaryArn?: pulumi.Input<string>;
}

/** A read-only role for collectors that run in another account. */
export interface CloudWatchReaderRoleArgs extends CloudWatchReaderRoleOptions {
  /**
   * The roles of the collectors that may assume it. They need not exist yet.
   * @format roleArn
   * @minItems 1
   */
  collectorRoleArns: pulumi.Input<string>[];
}

export function checkCloudWatchReaderRole(options: CloudWatchReaderRoleOptions): Mistake[] {
  return checkSelection(options, { optional: true });
}

/** The role in a source account that a `CloudWatchCollector` assumes. It can read log events and change nothing. */
export class CloudWatchReaderRole extends pulumi.ComponentResource {
  /** The role. */
  readonly role?: aws.iam.Role;
  /** Its permissions. */
  readonly policy: aws.iam.RolePolicy;
  /** What a collector's source takes as `roleArn`. */
  readonly roleArn: pulumi.Output<string>;

  constructor(name: string, args: CloudWatchReaderRoleArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("CloudWatchReaderRole", name, args, checkCloudWatchReaderRole);
    super("logflume:index:CloudWatchReaderRole", name, {}, opts);
    const { externalId, roleName, permissionsBoundaryArn, tags, regions = ["*"], rdsMetadata = true } = args;
    const { partition, accountId } = placementOf(this);

    const trust = [trustRoles(args.collectorRoleArns, ["sts:AssumeRole"], externalId)];
    const role = useRole(`reader-${name}`, { trust, role: { name: roleName, permissionsBoundaryArn }, tags }, this);
    const scope = { groups: groupsOf(args), place: { partition, accountId, regions }, isBoundary: true };
    const statements = [
      ...readStatements([scope], rdsMetadata),
      allowDecrypting(args.logGroupKeyArns),
      denyExcluded(args, scope.place),
    ];

    this.role = role.resource;
    this.policy = grant(`reader-${name}`, role, statements, this);
    this.roleArn = after([this.policy], role.arn);
    this.registerOutputs({ roleArn: this.roleArn });
  }
}

/** The role is a boundary for another account, so what its owner excludes must not be readable. */
function denyExcluded({ excludeLogGroups }: LogGroupSelection, { partition, accountId }: GroupPlace): Statement[] {
  if (!excludeLogGroups?.length) return [];
  const arnOf = (name: string) => pulumi.interpolate`arn:${partition}:logs:*:${accountId}:log-group:${name}`;
  const Resource = excludeLogGroups.flatMap((name) => [arnOf(name), arnOf(`${name}:*`)]);
  return [{ Effect: "Deny", Action: "logs:FilterLogEvents", Resource }];
}
