import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { createFunction, type DeployedFunction, functionRole } from "../../shared/function";
import { allow, grant, type RoleHandle, trustService, useRole } from "../../shared/iam";
import { allowWritingLogs, createLogGroup } from "../../shared/log-group";
import { fitAutoName } from "../../shared/names";
import { placementOf } from "../../shared/placement";
import { grantBucket } from "../../storage/grant";
import type { CloudWatchStreamArgs, StreamFormat } from "./options";

export interface DeliveryRequest extends CloudWatchStreamArgs {
  format: StreamFormat;
  prefix: string;
}

export interface Delivery {
  stream: aws.kinesis.FirehoseDeliveryStream;
  role: RoleHandle;
  /** Where Firehose reports why a delivery failed. */
  logGroup: aws.cloudwatch.LogGroup;
  transform?: DeployedFunction;
  bucketName: pulumi.Output<string>;
  /** What must exist before the first record is sent. */
  ready: pulumi.Resource[];
}

export const BUFFER_SECONDS = 300;

type Processor = aws.types.input.kinesis.FirehoseDeliveryStreamExtendedS3ConfigurationProcessingConfigurationProcessor;

function processor(type: string, parameters: Record<string, pulumi.Input<string>>): Processor {
  const entries = Object.entries(parameters);
  return { type, parameters: entries.map(([parameterName, parameterValue]) => ({ parameterName, parameterValue })) };
}

function processorsFor(transform: DeployedFunction | undefined): Processor[] {
  if (!transform) {
    // Extraction ends each message with a line feed, and turns a control message into nothing.
    return [
      processor("Decompression", { CompressionFormat: "GZIP" }),
      processor("CloudWatchLogProcessing", { DataMessageExtraction: "true" }),
    ];
  }
  // The function unzips for itself, since a stream that decompresses refuses the records that it puts back.
  // A quarter of a megabyte usually unzips to less than a reply holds. The interval must be given with the size,
  // and the provider does not store its default of 60.
  const LambdaArn = pulumi.interpolate`${transform.function.arn}:$LATEST`;
  return [processor("Lambda", { LambdaArn, BufferSizeInMBs: "0.25", BufferIntervalInSeconds: "61" })];
}

function createTransform(name: string, { transform = {}, tags }: DeliveryRequest, parent: pulumi.Resource) {
  const { timeoutSeconds = 120, memoryMb = 512 } = transform;
  const identity = functionRole(name, { ...transform, tags }, parent);
  const description = "Turns CloudWatch Logs envelopes into JSON lines for Firehose";
  const request = { ...transform, description, identity, timeoutSeconds, memoryMb, tags };
  const bundle = { bundle: "firehose-transform", statements: [], settings: {} };
  return { identity, ...createFunction(name, { ...request, ...bundle }, parent) };
}

/** The Firehose stream, with its role, its log and, for `json`, its function. */
export function createDelivery(name: string, request: DeliveryRequest, parent: pulumi.Resource): Delivery {
  const { format, prefix, errorPrefix = "errors/", buffer = {}, tags } = request;
  const trust = trustService("firehose.amazonaws.com", {
    StringEquals: { "sts:ExternalId": placementOf(parent).accountId },
  });
  const role = useRole(`${name}-firehose`, { trust: [trust], role: request.role, tags }, parent);
  const writer = { name: `stream-${name}`, roleArn: role.arn, prefix, kind: "firehose" } as const;
  const bucket = grantBucket(request.to.bucket, writer, parent);
  const logGroup = createLogGroup(`${name}-firehose`, { forceDestroy: true, tags }, parent);
  const logStream = new aws.cloudwatch.LogStream(
    `${name}-firehose`,
    { name: "DestinationDelivery", logGroupName: logGroup.name },
    { parent },
  );

  const transform = format === "json" ? createTransform(`${name}-transform`, request, parent) : undefined;
  const functionArn = transform?.function.arn;
  const invoke = functionArn
    ? [
        allow(
          ["lambda:InvokeFunction", "lambda:GetFunctionConfiguration"],
          [functionArn, pulumi.concat(functionArn, ":$LATEST")],
        ),
      ]
    : [];
  // Firehose cannot turn decompression on in place. With the format in their names, a change of format makes a new
  // stream and policy, and the old ones go only after the subscriptions have moved.
  const statements = [bucket.statements, allowWritingLogs(logGroup.arn), ...invoke];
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
        processingConfiguration: { enabled: true, processors: processorsFor(transform) },
        cloudwatchLoggingOptions: { enabled: true, logGroupName: logGroup.name, logStreamName: logStream.name },
      },
      tags,
    },
    { parent, dependsOn: [policy] },
  );
  // A policy of its own, because the stream needs the function first.
  const putBack =
    transform && grant(`${name}-put-back`, transform.identity, [allow("firehose:PutRecordBatch", stream.arn)], parent);
  return { stream, role, logGroup, transform, bucketName: bucket.target.name, ready: putBack ? [putBack] : [] };
}
