import type * as aws from "@pulumi/aws";
import { invocationSignals, type Signal } from "../../shared/signals";
import { bucketStreamSignals } from "../../storage/firehose";
import type { Delivery, DeliveryRequest } from "./delivery";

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
    ...bucketStreamSignals(pipeline, stream, request),
    {
      ...firehose,
      ...failedRecords,
      name: "failed-records",
      advice: "Some records could not be processed. They are in the bucket, under the stream's error prefix.",
    },
    ...(transform ? invocationSignals(pipeline, transform.function) : []),
    ...filters.flatMap((filter, index) => filterSignals(pipeline, filter, index)),
  ];
}
