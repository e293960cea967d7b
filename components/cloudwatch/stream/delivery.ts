import * as pulumi from "@pulumi/pulumi";
import { createFunction, type DeployedFunction, functionRole } from "../../shared/function";
import { allow, grant } from "../../shared/iam";
import { type BucketStream, createBucketStream, type FirehoseProcessor as Processor } from "../../storage/firehose";
import type { CloudWatchStreamArgs, StreamFormat } from "./options";

export interface DeliveryRequest extends CloudWatchStreamArgs {
  format: StreamFormat;
  prefix: string;
}

export interface Delivery extends BucketStream {
  transform?: DeployedFunction;
  /** What must exist before the first record is sent. */
  ready: pulumi.Resource[];
}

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
  const transform = request.format === "json" ? createTransform(`${name}-transform`, request, parent) : undefined;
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
  const processing = { processors: processorsFor(transform), statements: invoke };
  const destination = { bucket: request.to.bucket, writer: `stream-${name}` };
  const { stream, ...parts } = createBucketStream(name, { ...request, ...processing, ...destination }, parent);
  // A policy of its own, because the stream needs the function first.
  const putBack =
    transform && grant(`${name}-put-back`, transform.identity, [allow("firehose:PutRecordBatch", stream.arn)], parent);
  return { ...parts, stream, transform, ready: putBack ? [putBack] : [] };
}
