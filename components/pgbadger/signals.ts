import type * as aws from "@pulumi/aws";
import { invocationSignals, type Signal } from "../shared/signals";
import type { Producer } from "./producer";

export function reportSignals(
  pipeline: string,
  { stream, queue, deadLetters, visibilitySeconds }: Producer,
  consumer: aws.lambda.Function,
  failedTransfers: aws.cloudwatch.EventRule,
): Signal[] {
  const anyAtAll = { pipeline, statistic: "Sum", periodSeconds: 300, periods: 1, above: 0 } as const;
  const ofQueue = ({ name }: aws.sqs.Queue) =>
    ({ ...anyAtAll, namespace: "AWS/SQS", dimensions: { QueueName: name }, statistic: "Maximum" }) as const;
  return [
    ...stream.signals.map((signal) => ({ ...signal, pipeline })),
    ...invocationSignals(pipeline, consumer),
    {
      ...anyAtAll,
      name: "failed-work",
      namespace: "Logflume",
      metric: "Errors",
      dimensions: { FunctionName: consumer.name },
      advice: "A chunk could not be counted, or a report could not be built. The function's log has the cause.",
    },
    {
      ...ofQueue(deadLetters),
      name: "dead-letters",
      metric: "ApproximateNumberOfMessagesVisible",
      advice:
        "Chunks are missing from the reports, and are still in the bucket. Fix the cause, then redrive the queue.",
    },
    {
      ...ofQueue(queue),
      name: "backlog",
      metric: "ApproximateAgeOfOldestMessage",
      periods: 2,
      // One retry is not yet a backlog.
      above: visibilitySeconds + 1800,
      advice: "Chunks are waiting. Raise the function's memory, or log less with log_min_duration_statement.",
    },
    {
      ...anyAtAll,
      name: "not-published",
      namespace: "AWS/Events",
      metric: "MatchedEvents",
      dimensions: { RuleName: failedTransfers.name },
      periodSeconds: 3600,
      advice:
        "A copy to the site failed. Read the transfer log, and check that DataSync has not disabled the schedule.",
    },
  ];
}
