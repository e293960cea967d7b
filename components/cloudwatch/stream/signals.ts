import type * as aws from "@pulumi/aws";
import { invocationSignals, type Signal, silenceTiming } from "../../shared/signals";
import { BUFFER_SECONDS, type Delivery, type DeliveryRequest } from "./delivery";

const ANY_AT_ALL = { statistic: "Sum", periodSeconds: 300, periods: 1, above: 0 } as const;

function filterSignals(pipeline: string, filter: aws.cloudwatch.LogSubscriptionFilter, index: number): Signal[] {
  const dimensions = { LogGroupName: filter.logGroup, FilterName: filter.name, DestinationType: "Firehose" };
  const shared = { ...ANY_AT_ALL, pipeline, namespace: "AWS/Logs", dimensions };
  return [
    {
      ...shared,
      name: `subscription-${index + 1}-errors`,
      metric: "DeliveryErrors",
      advice: "CloudWatch Logs cannot send to the stream, and is losing events. Restore the subscription's role.",
    },
    {
      ...shared,
      name: `subscription-${index + 1}-throttled`,
      metric: "DeliveryThrottling",
      periods: 2,
      advice: "The stream is refusing this group's events, which are retried for a day. Raise Firehose's quota.",
    },
  ];
}

export function streamSignals(
  pipeline: string,
  request: DeliveryRequest,
  { stream, transform }: Delivery,
  filters: aws.cloudwatch.LogSubscriptionFilter[],
): Signal[] {
  const firehose = {
    ...ANY_AT_ALL,
    pipeline,
    namespace: "AWS/Firehose",
    dimensions: { DeliveryStreamName: stream.name },
  };
  const failedRecords = transform
    ? { namespace: "Logflume", metric: "Errors", dimensions: { FunctionName: transform.function.name } }
    : { metric: "OutputDecompressedRecords.Failed" };
  return [
    {
      ...firehose,
      name: "lag",
      metric: "DeliveryToS3.DataFreshness",
      statistic: "Maximum",
      periods: 2,
      above: (request.buffer?.seconds ?? BUFFER_SECONDS) + 900,
      advice: "Firehose cannot write to the bucket, and drops records after a day. Its log group has the cause.",
    },
    {
      ...firehose,
      ...failedRecords,
      name: "failed-records",
      advice: "Some records could not be processed. They are in the bucket, under the stream's error prefix.",
    },
    {
      ...firehose,
      name: "stream-throttled",
      metric: "ThrottledRecords",
      periods: 2,
      advice: "The stream is refusing records, which CloudWatch Logs retries for a day. Raise Firehose's quota.",
    },
    {
      ...firehose,
      name: "near-limit",
      metric: "IncomingBytes",
      limitMetric: "BytesPerSecondLimit",
      periods: 3,
      above: 0.8,
      advice: "The stream takes over 80% of its throughput. Raise Firehose's quota, or split the groups over streams.",
    },
    {
      ...firehose,
      ...silenceTiming(request),
      above: undefined,
      name: "silent",
      metric: "DeliveryToS3.Bytes",
      advice: "Nothing was delivered. Check that the groups still get events and that their subscriptions exist.",
    },
    ...(transform ? invocationSignals(pipeline, transform.function) : []),
    ...filters.flatMap((filter, index) => filterSignals(pipeline, filter, index)),
  ];
}
