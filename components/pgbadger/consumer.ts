import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { PgBadgerSettings } from "../../runtime/pgbadger/settings";
import { createFunction, functionRole } from "../shared/function";
import { allow } from "../shared/iam";
import { grantBucket } from "../storage/grant";
import { REPORTS_FOLDER, type SharedFiles } from "./file-system";
import type { Network } from "./network";
import { type PgBadgerReportsArgs, RDS_LOG_LINE_PREFIX } from "./options";
import { BATCH_WINDOW_SECONDS, PREFIXES, type Producer, TIMEOUT_SECONDS } from "./producer";

const MOUNT_PATH = "/mnt/pgbadger";

/** What Lambda does with the function's role to join a VPC. It asks for these on every resource. */
const INTERFACE_ACTIONS = [
  "ec2:CreateNetworkInterface",
  "ec2:DescribeNetworkInterfaces",
  "ec2:DescribeSubnets",
  "ec2:DeleteNetworkInterface",
  "ec2:AssignPrivateIpAddresses",
  "ec2:UnassignPrivateIpAddresses",
];

export interface ConsumerParts {
  producer: Producer;
  network: Network;
  files: SharedFiles;
  imageUri: pulumi.Input<string>;
}

/** The function that runs pgBadger, fed by the queue. */
export function createConsumer(name: string, args: PgBadgerReportsArgs, parts: ConsumerParts, parent: pulumi.Resource) {
  const { producer, network, files, imageUri } = parts;
  const { timeoutSeconds = TIMEOUT_SECONDS, memoryMb = 3008, temporaryStorageMb = 2048, tags } = args;
  const identity = functionRole(name, args, parent);
  const bucket = grantBucket(
    producer.chunks.destination,
    { name, roleArn: identity.arn, prefix: "", access: ["read", "write", "delete", "listAll"] },
    parent,
  );
  const deployed = createFunction<PgBadgerSettings>(
    name,
    {
      bundle: "pgbadger",
      description: "Adds chunks of a PostgreSQL log to pgBadger's reports",
      identity,
      statements: [
        bucket.statements,
        allow(["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"], producer.queue.arn),
        files.allowMounting("write"),
        allow(INTERFACE_ACTIONS, "*"),
      ],
      settings: {
        to: { bucket: bucket.target },
        processedPrefix: PREFIXES.processed,
        againPrefix: PREFIXES.again,
        stateFolder: MOUNT_PATH,
        reportsFolder: REPORTS_FOLDER,
        logLinePrefix: args.logLinePrefix ?? RDS_LOG_LINE_PREFIX,
        databases: args.databases,
        anonymize: args.anonymize ?? true,
        retentionWeeks: args.retentionWeeks ?? 12,
        perDatabase: args.perDatabase ?? false,
        extraFlags: args.extraFlags ?? [],
      },
      timeoutSeconds,
      memoryMb,
      functionLogRetentionDays: args.functionLogRetentionDays,
      overrides: {
        imageUri,
        architectures: ["x86_64"],
        ephemeralStorage: { size: temporaryStorageMb },
        vpcConfig: { subnetIds: network.subnetIds, securityGroupIds: [network.groups.function.id] },
        fileSystemConfig: { arn: files.accessPoint.arn, localMountPath: MOUNT_PATH },
      },
      dependsOn: files.ready,
      tags,
    },
    parent,
  );
  const trigger = new aws.lambda.EventSourceMapping(
    name,
    {
      eventSourceArn: producer.queue.arn,
      functionName: deployed.function.arn,
      batchSize: 100,
      maximumBatchingWindowInSeconds: BATCH_WINDOW_SECONDS,
      functionResponseTypes: ["ReportBatchItemFailures"],
      // The least there is, and a lock orders the two. Reserving one would throttle messages into the dead-letter queue.
      scalingConfig: { maximumConcurrency: 2 },
      tags,
    },
    { parent },
  );
  return { ...deployed, trigger, roleArn: identity.arn };
}
