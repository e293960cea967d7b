import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { CollectorSettings } from "../../../runtime/cloudwatch-collector/settings";
import { recordedInputs } from "../../shared/common-options";
import { createFunction, functionRole } from "../../shared/function";
import type { LayoutColumn, ObjectLayout } from "../../shared/layouts";
import { readArgs } from "../../shared/options";
import { grantRecords } from "../../shared/record-destinations";
import { scheduleFunction } from "../../shared/schedule";
import { functionSignals, type Signal } from "../../shared/signals";
import { createStateTable } from "../../shared/state-table";
import { checkCloudWatchCollector, type CloudWatchCollectorArgs } from "./options";
import { allowDecrypting } from "./read-access";
import { sourceEvents, sourcesOf, sourceStatements } from "./sources";

const COLUMNS: LayoutColumn[] = [
  ..."timestamp id message tag account region logGroup logStream".split(" ").map((name) => ({ name, type: "string" })),
  { name: "rds", type: "struct<identifier:string,class:string,engine:string,tags:map<string,string>>" },
];

/** A scheduled function that polls log groups, for where a subscription is not an option. */
export class CloudWatchCollector extends pulumi.ComponentResource {
  /** The function that polls. */
  readonly function: aws.lambda.Function;
  /** The collector's role, unless it is an existing one. */
  readonly role?: aws.iam.Role;
  /** That role's ARN, for the `collectorRoleArns` of a `CloudWatchReaderRole`. */
  readonly roleArn: pulumi.Output<string>;
  /** The function's own log, which it does not collect. */
  readonly logGroup: aws.cloudwatch.LogGroup;
  /** The checkpoints and leases. */
  readonly table: aws.dynamodb.Table;
  /** The destinations' credentials, if they have any. */
  readonly secret?: aws.secretsmanager.Secret;
  /** The group of the schedules. */
  readonly scheduleGroup: aws.scheduler.ScheduleGroup;
  /** One schedule for each account and region. */
  readonly schedules: aws.scheduler.Schedule[];
  /** What `LogAlarms` watches. */
  readonly signals: Signal[];
  /** What `LogTables` reads. Empty without a bucket. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: CloudWatchCollectorArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("CloudWatchCollector", name, args, checkCloudWatchCollector);
    super("logflume:index:CloudWatchCollector", name, recordedInputs(args), opts);
    const pipeline = `collector-${name}`;
    const { tags, silenceHours, intervalMinutes: everyMinutes = 1, timeoutSeconds = 300, memoryMb = 512 } = args;
    const prefix = args.to.prefix ?? `collector/${name}/`;
    const sources = sourcesOf(args);
    const reading = readingOf(args);

    const identity = functionRole(pipeline, args, this);
    const writer = { name: pipeline, roleArn: identity.arn, prefix };
    const destinations = grantRecords(pipeline, args.to, { writer, tags }, this);
    const state = createStateTable(pipeline, args, this);
    const deployed = createFunction<CollectorSettings>(
      pipeline,
      {
        ...args,
        bundle: "cloudwatch-collector",
        description: `Collects log events (Logflume ${name})`,
        identity,
        statements: [
          ...sourceStatements(sources, reading.records.rdsMetadata, this),
          allowDecrypting(args.logGroupKeyArns),
          state.statement,
          ...destinations.statements,
        ],
        settings: { to: destinations.targets, table: state.table.name, ...reading },
        overrides: destinations.overrides,
        timeoutSeconds,
        memoryMb,
      },
      this,
    );
    const events = sourceEvents(sources, deployed.logGroup.name, this);
    const schedule = scheduleFunction(pipeline, { ...args, target: deployed.function, everyMinutes, events }, this);

    this.function = deployed.function;
    this.logGroup = deployed.logGroup;
    this.role = identity.resource;
    this.roleArn = identity.arn;
    this.table = state.table;
    this.secret = destinations.secret;
    this.scheduleGroup = schedule.group;
    this.schedules = schedule.schedules;
    const limits = { lagSeconds: 1800 + 2 * everyMinutes * 60, quietHours: Math.ceil(everyMinutes / 30) };
    // A busy run reports only when it ends, and an alarm needs a report in each period.
    const reports = { everyMinutes: Math.max(everyMinutes, Math.ceil(timeoutSeconds / 60) + 1) };
    this.signals = functionSignals({ pipeline, function: this.function, silenceHours, ...reports, ...limits });
    this.layouts = destinations.bucket ? [layoutOf(pipeline, destinations.bucket.target.name, prefix)] : [];
    this.registerOutputs({ functionName: this.function.name, roleArn: this.roleArn });
  }
}

function readingOf(args: CloudWatchCollectorArgs) {
  const { startTime, lateMinutes = 20, maxEventsPerRun, quotaShare = 0.5 } = args;
  const { tag, mergeJson = false, fieldPattern, messageTime, includeNames = true, rdsMetadata = true } = args;
  return {
    startTime: startTime === undefined ? undefined : Date.parse(startTime),
    lateMinutes,
    maxEventsPerRun,
    quotaShare,
    records: { tag, mergeJson, fieldPattern, messageTime, includeNames, rdsMetadata },
  };
}

function layoutOf(name: string, bucketName: pulumi.Input<string>, prefix: string): ObjectLayout {
  const partitions = [{ name: "day", dateFormat: "yyyy/MM/dd" }];
  return { name, bucketName, template: `${prefix}\${day}/`, partitions, format: "json", columns: COLUMNS };
}
