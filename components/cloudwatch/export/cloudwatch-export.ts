import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { ExportEvent, ExportSettings } from "../../../runtime/cloudwatch-export/settings";
import { recordedInputs } from "../../shared/common-options";
import { createFunction, type Deferred, functionRole } from "../../shared/function";
import { allow } from "../../shared/iam";
import type { ObjectLayout } from "../../shared/layouts";
import { readArgs } from "../../shared/options";
import { placementOf } from "../../shared/placement";
import { scheduleFunction } from "../../shared/schedule";
import { functionSignals, type Signal } from "../../shared/signals";
import { createStateTable } from "../../shared/state-table";
import { grantBucket } from "../../storage/grant";
import { allowFindingGroups, groupArns } from "../group-access";
import { toSelector } from "../selection";
import { checkCloudWatchExport, type CloudWatchExportArgs } from "./options";

/** A scheduled function that archives log groups with export tasks, one aligned window at a time. */
export class CloudWatchExport extends pulumi.ComponentResource {
  /** The function that starts and follows the tasks. */
  readonly function: aws.lambda.Function;
  /** The role that starts the tasks, unless it is an existing one. */
  readonly role?: aws.iam.Role;
  /** That role's ARN, for an `export` writer of a bucket in another stack. */
  readonly roleArn: pulumi.Output<string>;
  /** The function's own log. */
  readonly logGroup: aws.cloudwatch.LogGroup;
  /** What has been exported of each group. */
  readonly table: aws.dynamodb.Table;
  /** The group of the schedule. */
  readonly scheduleGroup: aws.scheduler.ScheduleGroup;
  /** The one schedule. */
  readonly schedules: aws.scheduler.Schedule[];
  /** What `LogAlarms` watches. */
  readonly signals: Signal[];
  /** What `LogTables` reads. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: CloudWatchExportArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("CloudWatchExport", name, args, checkCloudWatchExport);
    super("logflume:index:CloudWatchExport", name, recordedInputs(args), opts);
    const pipeline = `export-${name}`;
    const { partition, accountId, region } = placementOf(this);
    const prefix = args.to.prefix ?? `export/${name}/`;
    const timing = timingOf(args);

    const identity = functionRole(pipeline, args, this);
    const bucket = grantBucket(args.to.bucket, { name: pipeline, roleArn: identity.arn, prefix, kind: "export" }, this);
    const state = createStateTable(pipeline, args, this);
    const statements = [
      allowFindingGroups([args]),
      allow("logs:CreateExportTask", groupArns(args, { partition, accountId, regions: [region] })),
      allow(["logs:DescribeExportTasks", "logs:CancelExportTask"], "*"),
      state.statement,
      bucket.statements,
    ];
    const { logStreamPrefix, timeoutSeconds = 900, memoryMb = 256 } = args;
    const settings = { to: { bucket: bucket.target }, table: state.table.name, region, logStreamPrefix, ...timing };
    const description = `Exports log groups (Logflume ${name})`;
    const request = { bundle: "cloudwatch-export", description, identity, statements, timeoutSeconds, memoryMb };
    const deployed = createFunction<ExportSettings>(pipeline, { ...args, ...request, settings }, this);

    // A run ends when there is nothing to do but wait, so the next must come soon.
    const cadence = { target: deployed.function, everyMinutes: 1 };
    const groups: Deferred<ExportEvent> = { exportGroups: toSelector(args) };
    const schedule = scheduleFunction(pipeline, { ...args, ...cadence, events: { groups } }, this);

    ({ function: this.function, logGroup: this.logGroup } = deployed);
    ({ resource: this.role, arn: this.roleArn } = identity);
    ({ group: this.scheduleGroup, schedules: this.schedules } = schedule);
    this.table = state.table;
    this.signals = functionSignals({
      pipeline,
      function: this.function,
      // A failed task is retried hourly, and a busy run reports only when it ends.
      everyMinutes: 60,
      lagSeconds: (timing.windowHours === 1 ? 6 : 12) * 3600,
      silenceHours: args.silenceHours,
      quietHours: 2 * timing.windowHours,
    }).filter((signal) => !(args.endTime && signal.name === "silent"));
    const partitions = [{ name: "day", dateFormat: "yyyy/MM/dd" }];
    const template = `${prefix}\${day}/`;
    this.layouts = [{ name: pipeline, bucketName: bucket.target.name, template, partitions, format: "export" }];
    this.registerOutputs({ functionName: this.function.name, roleArn: this.roleArn });
  }
}

function timingOf(args: CloudWatchExportArgs) {
  const { settleHours = 12, taskTimeoutMinutes = 360, exactBoundaries = false, startTime, endTime } = args;
  return {
    windowHours: args.window === "hourly" ? 1 : 24,
    settleHours,
    taskTimeoutMinutes,
    exactBoundaries,
    startTime: startTime === undefined ? undefined : Date.parse(startTime),
    endTime: endTime === undefined ? undefined : Date.parse(endTime),
  };
}
