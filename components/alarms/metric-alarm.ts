import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import type { Signal } from "../shared/signals";

type AlarmArgs = aws.cloudwatch.MetricAlarmArgs;

export function createAlarm(
  name: string,
  signal: Signal,
  topicArn: pulumi.Input<string>,
  { tags }: TagOptions,
  parent: pulumi.Resource,
): aws.cloudwatch.MetricAlarm {
  return new aws.cloudwatch.MetricAlarm(
    `${name}-${signal.pipeline}-${signal.name}`,
    {
      alarmDescription: `${signal.pipeline}: ${signal.advice}`,
      ...measurement(signal),
      ...condition(signal),
      evaluationPeriods: signal.periods,
      alarmActions: [topicArn],
      okActions: [topicArn],
      tags,
    },
    { parent },
  );
}

function condition({ above }: Signal): AlarmArgs {
  // A pipeline that has stopped publishes nothing at all, so for silence missing data is the alarm.
  return above === undefined
    ? { comparisonOperator: "LessThanOrEqualToThreshold", threshold: 0, treatMissingData: "breaching" }
    : { comparisonOperator: "GreaterThanThreshold", threshold: above, treatMissingData: "notBreaching" };
}

function measurement({
  namespace,
  metric,
  limitMetric,
  dimensions,
  statistic,
  periodSeconds: period,
}: Signal): AlarmArgs {
  if (!limitMetric) return { namespace, metricName: metric, dimensions, statistic, period };
  return {
    metricQueries: [
      { id: "share", expression: "used / PERIOD(used) / allowed", label: `Share of ${limitMetric}`, returnData: true },
      { id: "used", metric: { namespace, metricName: metric, dimensions, stat: statistic, period } },
      { id: "allowed", metric: { namespace, metricName: limitMetric, dimensions, stat: "Minimum", period } },
    ],
  };
}
