import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import { grant, type RoleHandle, type RoleOptions, type Statements, trustService, useRole } from "../shared/iam";
import { allowWritingLogs, createLogGroup } from "../shared/log-group";
import { fitAutoName } from "../shared/names";
import { placementOf } from "../shared/placement";
import { type Signal, type SignalOptions, silenceTiming } from "../shared/signals";
import type { BucketDestination } from "./destination";
import { grantBucket } from "./grant";

export const BUFFER_SECONDS = 300;

export type FirehoseProcessor =
  aws.types.input.kinesis.FirehoseDeliveryStreamExtendedS3ConfigurationProcessingConfigurationProcessor;

export interface BucketStreamRequest extends TagOptions {
  bucket: pulumi.Input<BucketDestination>;
  /** The stream's name among the bucket's writers. */
  writer: string;
  prefix: string;
  errorPrefix?: string;
  /** `json` or a kind of text. It is part of the stream's name, so a change makes a new stream beside the old. */
  format: string;
  buffer?: { sizeMb?: number; seconds?: number };
  role?: RoleOptions;
  processors?: FirehoseProcessor[];
  /** What the processors need. */
  statements?: Statements;
}

export interface BucketStream {
  stream: aws.kinesis.FirehoseDeliveryStream;
  role: RoleHandle;
  /** Where Firehose reports why a delivery failed. */
  logGroup: aws.cloudwatch.LogGroup;
  bucketName: pulumi.Output<string>;
}

/** A Firehose stream that writes under `<prefix>yyyy/MM/dd/HH/`, with its role and its log. */
export function createBucketStream(name: string, request: BucketStreamRequest, parent: pulumi.Resource): BucketStream {
  const { format, prefix, errorPrefix = "errors/", buffer = {}, processors, tags } = request;
  const trust = trustService("firehose.amazonaws.com", {
    StringEquals: { "sts:ExternalId": placementOf(parent).accountId },
  });
  const role = useRole(`${name}-firehose`, { trust: [trust], role: request.role, tags }, parent);
  const writer = { name: request.writer, roleArn: role.arn, prefix, kind: "firehose" } as const;
  const bucket = grantBucket(request.bucket, writer, parent);
  const logGroup = createLogGroup(`${name}-firehose`, { forceDestroy: true, tags }, parent);
  const logStream = new aws.cloudwatch.LogStream(
    `${name}-firehose`,
    { name: "DestinationDelivery", logGroupName: logGroup.name },
    { parent },
  );

  const statements = [bucket.statements, allowWritingLogs(logGroup.arn), ...(request.statements ?? [])];
  const policy = grant(`${name}-${format}-firehose`, role, statements, parent);
  const stream = new aws.kinesis.FirehoseDeliveryStream(
    fitAutoName(`${name}-${format}`, 64),
    {
      destination: "extended_s3",
      serverSideEncryption: { enabled: true, keyType: "AWS_OWNED_CMK" },
      extendedS3Configuration: {
        roleArn: role.arn,
        bucketArn: bucket.bucketArn,
        // Without a key here, Firehose leaves encryption to the bucket's default.
        prefix: `${prefix}!{timestamp:yyyy/MM/dd/HH}/`,
        errorOutputPrefix: `${prefix}${errorPrefix}!{firehose:error-output-type}/!{timestamp:yyyy/MM/dd}/`,
        compressionFormat: "GZIP",
        fileExtension: format === "json" ? ".json.gz" : ".log.gz",
        bufferingSize: buffer.sizeMb ?? 64,
        bufferingInterval: buffer.seconds ?? BUFFER_SECONDS,
        processingConfiguration: processors && { enabled: true, processors },
        cloudwatchLoggingOptions: { enabled: true, logGroupName: logGroup.name, logStreamName: logStream.name },
      },
      tags,
    },
    { parent, dependsOn: [policy] },
  );
  return { stream, role, logGroup, bucketName: bucket.target.name };
}

/** What to watch on any such stream. */
export function bucketStreamSignals(
  pipeline: string,
  stream: aws.kinesis.FirehoseDeliveryStream,
  options: SignalOptions & Pick<BucketStreamRequest, "buffer">,
): Signal[] {
  const dimensions = { DeliveryStreamName: stream.name };
  const shared = { pipeline, namespace: "AWS/Firehose", dimensions, statistic: "Sum", periodSeconds: 300 } as const;
  return [
    {
      ...shared,
      name: "lag",
      metric: "DeliveryToS3.DataFreshness",
      statistic: "Maximum",
      periods: 2,
      above: (options.buffer?.seconds ?? BUFFER_SECONDS) + 900,
      advice: "Firehose cannot write to the bucket, and drops records after a day. Its log group has the cause.",
    },
    {
      ...shared,
      name: "stream-throttled",
      metric: "ThrottledRecords",
      periods: 2,
      above: 0,
      advice: "The stream is refusing records, which their sender can hold only for a while. Raise Firehose's quota.",
    },
    {
      ...shared,
      name: "near-limit",
      metric: "IncomingBytes",
      limitMetric: "BytesPerSecondLimit",
      periods: 3,
      above: 0.8,
      advice: "The stream takes over 80% of its throughput. Raise Firehose's quota, or split the logs over streams.",
    },
    {
      ...shared,
      ...silenceTiming(options),
      name: "silent",
      metric: "DeliveryToS3.Bytes",
      advice: "Nothing was delivered. Check that the source still writes logs, and still sends them to the stream.",
    },
  ];
}
