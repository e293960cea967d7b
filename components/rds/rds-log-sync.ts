import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { RdsSyncEvent, RdsSyncSettings } from "../../runtime/rds-sync/settings";
import { recordedInputs } from "../shared/common-options";
import { createFunction, type Deferred, functionRole } from "../shared/function";
import { allow, grant } from "../shared/iam";
import type { ObjectLayout } from "../shared/layouts";
import { readArgs } from "../shared/options";
import { grantRecords, type ToRecords } from "../shared/record-destinations";
import { scheduleFunction } from "../shared/schedule";
import { functionSignals, type Signal } from "../shared/signals";
import { createStateTable } from "../shared/state-table";
import type { BucketAccess } from "../storage/writers";
import { checkRdsLogSync, type RdsLogSyncOptions } from "./options";
import { sourceStatements } from "./source-access";

/** Copies the log files of RDS instances and Aurora clusters. */
export interface RdsLogSyncArgs extends RdsLogSyncOptions {
  /** Where the logs go. A bucket gets plain lines. Tail mode can also send records to the other destinations. */
  to: ToRecords;
}

/** A scheduled function that copies the log files of RDS instances and Aurora clusters, one invocation per instance. */
export class RdsLogSync extends pulumi.ComponentResource {
  /** The function. */
  readonly function: aws.lambda.Function;
  /** The function's role, unless it is an existing one. */
  readonly role?: aws.iam.Role;
  /** The ARN of the function's role, for the `writers` of a bucket in another stack. */
  readonly roleArn: pulumi.Output<string>;
  /** The function's own log. */
  readonly logGroup: aws.cloudwatch.LogGroup;
  /** The checkpoints. */
  readonly table: aws.dynamodb.Table;
  /** The credentials of the destinations, if they have any. */
  readonly secret?: aws.secretsmanager.Secret;
  /** The group of the schedules. */
  readonly scheduleGroup: aws.scheduler.ScheduleGroup;
  /** One schedule per instance and per cluster. */
  readonly schedules: aws.scheduler.Schedule[];
  /** What `LogAlarms` watches. */
  readonly signals: Signal[];
  /** What `LogTables` reads. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: RdsLogSyncArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("RdsLogSync", name, args, checkRdsLogSync);
    super("logflume:index:RdsLogSync", name, recordedInputs(args), opts);
    const pipeline = `rds-${name}`;
    const tail = args.mode === "tail";
    const { tags, files, excludeFiles, gzip = false, datePartitions = true, memoryMb = 512 } = args;
    const { intervalSeconds = tail ? 60 : 300, timeoutSeconds = tail ? 120 : 900, tailFrom = "start" } = args;
    const everyMinutes = Math.ceil(intervalSeconds / 60);
    const prefix = args.to.prefix ?? `rds/${name}/`;

    const identity = functionRole(pipeline, args, this);
    const access: BucketAccess[] = ["write", "multipart"];
    const writer = { name: pipeline, roleArn: identity.arn, prefix, access };
    const destinations = grantRecords(pipeline, args.to, { writer, tags }, this);
    const state = createStateTable(pipeline, args, this);
    const deployed = createFunction<RdsSyncSettings>(
      pipeline,
      {
        ...args,
        bundle: "rds-sync",
        description: `Copies RDS log files (Logflume ${name})`,
        identity,
        statements: [sourceStatements(args, this), state.statement, ...destinations.statements],
        settings: {
          table: state.table.name,
          to: destinations.targets,
          files,
          excludeFiles,
          gzip,
          datePartitions,
          tail: tail ? { from: tailFrom, intervalSeconds } : undefined,
        },
        timeoutSeconds,
        memoryMb,
        overrides: destinations.overrides,
      },
      this,
    );
    const target = deployed.function;
    // A policy of its own, because the function waits for the first one.
    if (args.clusters?.length)
      grant(`${pipeline}-members`, identity, [allow("lambda:InvokeFunction", target.arn)], this);
    const events = { ...eventsFor("instance", args.instances), ...eventsFor("cluster", args.clusters) };
    const timing = scheduleFunction(pipeline, { target, everyMinutes, events, role: args.role, tags }, this);

    this.function = target;
    this.role = identity.resource;
    this.roleArn = identity.arn;
    this.logGroup = deployed.logGroup;
    this.table = state.table;
    this.secret = destinations.secret;
    this.scheduleGroup = timing.group;
    this.schedules = timing.schedules;
    this.signals = functionSignals({
      pipeline,
      function: target,
      everyMinutes,
      // MariaDB keeps its files for a day at most.
      lagSeconds: Math.max(1800, 2 * intervalSeconds),
      silenceHours: args.silenceHours,
      quietHours: Math.ceil(everyMinutes / 30),
    });
    const bucketName = destinations.bucket?.target.name;
    this.layouts = bucketName ? [{ name: pipeline, bucketName, ...layoutUnder(prefix, datePartitions, args) }] : [];
    this.registerOutputs({ functionName: target.name, roleArn: this.roleArn });
  }
}

/** Keyed by identifier where it is known, so that removing one database leaves the other schedules alone. */
function eventsFor(kind: keyof RdsSyncEvent, identifiers: pulumi.Input<string>[] = []) {
  const entries = identifiers.map((identifier, index): [string, Deferred<RdsSyncEvent>] => [
    `${kind}-${typeof identifier === "string" ? identifier.toLowerCase() : index}`,
    { [kind]: pulumi.output(identifier).apply((text) => text.toLowerCase()) },
  ]);
  return Object.fromEntries(entries);
}

function layoutUnder(prefix: string, datePartitions: boolean, { instances = [], clusters = [] }: RdsLogSyncOptions) {
  const known = clusters.length === 0 && instances.every((instance) => typeof instance === "string");
  const instance = { name: "instance", values: known ? instances.map((one) => one.toLowerCase()) : undefined };
  const partitions = datePartitions ? [instance, { name: "day", dateFormat: "yyyy/MM/dd" }] : [instance];
  const template = prefix + partitions.map(({ name }) => `\${${name}}/`).join("");
  return { template, partitions, format: "lines" } as const;
}
