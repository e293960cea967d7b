import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type Signal, type SignalOptions, silenceTiming } from "../shared/signals";

export function silenceSignal(pipeline: string, group: pulumi.Input<string>, options: SignalOptions): Signal {
  return {
    pipeline,
    name: "silent",
    namespace: "AWS/Logs",
    metric: "IncomingLogEvents",
    dimensions: { LogGroupName: group },
    ...silenceTiming(options),
    advice: "No task has logged. Check that tasks run, and that they use this log configuration and these roles.",
  };
}

/** Counts the lines in which either router says that it could not send. */
export function watchRouter(pipeline: string, group: aws.cloudwatch.LogGroup, parent: pulumi.Resource) {
  // A filter on plain text can publish no dimension, so the namespace tells stacks apart.
  const namespace = `Logflume/${pulumi.getProject()}/${pulumi.getStack()}/${pipeline}`;
  const metric = "RouterErrors";
  const filter = new aws.cloudwatch.LogMetricFilter(
    pipeline,
    {
      logGroupName: group.name,
      pattern: '?"[error]" ?"failed to flush"',
      metricTransformation: { namespace, name: metric, value: "1" },
    },
    { parent },
  );
  const signal: Signal = {
    pipeline,
    name: "errors",
    namespace,
    metric,
    dimensions: {},
    statistic: "Sum",
    periodSeconds: 300,
    periods: 2,
    above: 0,
    advice: "A router cannot send, and its buffer is filling. Read its log, and stop no task until it has caught up.",
  };
  return { filter, signal };
}
