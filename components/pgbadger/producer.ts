import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { CloudWatchStream } from "../cloudwatch/stream/cloudwatch-stream";
import { allow, policyDocument } from "../shared/iam";
import { fitAutoName } from "../shared/names";
import { placementOf } from "../shared/placement";
import { LogBucket } from "../storage/log-bucket";
import { type PgBadgerReportsArgs, RDS_LOG_LINE_PREFIX } from "./options";

export const PREFIXES = { chunks: "chunks/", processed: "processed/", again: "again/" };

/** Messages are collected for this long, so that the reports are rebuilt once for all of them. */
export const BATCH_WINDOW_SECONDS = 120;
export const TIMEOUT_SECONDS = 900;
const FOURTEEN_DAYS = 1_209_600;

export interface Producer {
  stream: CloudWatchStream;
  chunks: LogBucket;
  queue: aws.sqs.Queue;
  deadLetters: aws.sqs.Queue;
  visibilitySeconds: number;
}

/** A filter pattern for the lines of some databases: each name, with the prefix's text on either side of it. */
function databasePattern({ databases, logLinePrefix = RDS_LOG_LINE_PREFIX }: PgBadgerReportsArgs): string | undefined {
  const parts = logLinePrefix.split(/(%.)/);
  const at = parts.indexOf("%d");
  const before = /[^"\\]{0,5}$/.exec(parts[at - 1] ?? "")?.[0];
  const after = /^[^"\\]{0,5}/.exec(parts[at + 1] ?? "")?.[0];
  const terms = databases?.map((database) => `"${before}${database}${after}"`);
  return terms?.map((term) => (terms.length > 1 ? `?${term}` : term)).join(" ");
}

/** The log group's lines, as chunks in a bucket, each announced in a queue. */
export function createProducer(name: string, args: PgBadgerReportsArgs, parent: pulumi.Resource): Producer {
  const {
    processedChunkDays = 7,
    attempts = 5,
    timeoutSeconds = TIMEOUT_SECONDS,
    chunkMb = 8,
    forceDestroy,
    tags,
  } = args;
  const expiring = [
    { prefix: PREFIXES.processed, expireDays: processedChunkDays },
    { prefix: PREFIXES.again, expireDays: 1 },
  ];
  const bucket = { kms: {}, lifecycle: { prefixes: expiring }, forceDestroy, tags };
  const chunks = new LogBucket(`${name}-chunks`, bucket, { parent });

  const kept = { sqsManagedSseEnabled: true, messageRetentionSeconds: FOURTEEN_DAYS, tags };
  const deadLetters = new aws.sqs.Queue(fitAutoName(`${name}-dead-letters`, 80), kept, { parent });
  // Far longer than a run, so that a killed run's lock has lapsed before its messages return.
  const visibilitySeconds = 6 * timeoutSeconds + BATCH_WINDOW_SECONDS;
  const redrivePolicy = deadLetters.arn.apply((deadLetterTargetArn) =>
    JSON.stringify({ deadLetterTargetArn, maxReceiveCount: attempts }),
  );
  const queue = new aws.sqs.Queue(
    fitAutoName(name, 80),
    { ...kept, visibilityTimeoutSeconds: visibilitySeconds, redrivePolicy },
    { parent },
  );
  const fromBucket = {
    ArnEquals: { "aws:SourceArn": chunks.arn },
    StringEquals: { "aws:SourceAccount": placementOf(parent).accountId },
  };
  const send = { ...allow("sqs:SendMessage", queue.arn, fromBucket), Principal: { Service: "s3.amazonaws.com" } };
  const policy = new aws.sqs.QueuePolicy(name, { queueUrl: queue.url, policy: policyDocument([send]) }, { parent });
  const queues = [PREFIXES.chunks, PREFIXES.again].map((filterPrefix) => ({
    queueArn: queue.arn,
    events: ["s3:ObjectCreated:*"],
    filterPrefix,
  }));
  const notification = new aws.s3.BucketNotification(
    name,
    { bucket: chunks.destination.name, queues },
    { parent, dependsOn: [policy] },
  );

  const stream = new CloudWatchStream(
    name,
    {
      logGroups: [args.logGroup],
      filterPattern: databasePattern(args),
      format: "raw",
      buffer: { sizeMb: chunkMb },
      // A chunk that came before the notification would never be counted.
      to: { bucket: { ...chunks.destination, name: notification.bucket }, prefix: PREFIXES.chunks },
      role: { permissionsBoundaryArn: args.role?.permissionsBoundaryArn },
      silenceHours: args.silenceHours,
      tags,
    },
    { parent },
  );
  return { stream, chunks, queue, deadLetters, visibilitySeconds };
}
