import type * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { HandlerMetric } from "../../runtime/shared/metrics";

export const SignalStatistic = { Sum: "Sum", Maximum: "Maximum", Minimum: "Minimum", Average: "Average" } as const;
export type SignalStatistic = (typeof SignalStatistic)[keyof typeof SignalStatistic];

/** A metric of a pipeline and the point at which someone should look. `LogAlarms` turns each into an alarm. */
export interface Signal {
  /** The pipeline, such as `rds-orders`. */
  pipeline: string;
  /** What is wrong, such as `errors`. Unique within the pipeline. */
  name: string;
  /** The metric's namespace. */
  namespace: string;
  /** The metric's name. */
  metric: string;
  /** The metric's dimensions. */
  dimensions: Record<string, pulumi.Input<string>>;
  /** A second metric with the same dimensions, that holds a per-second limit. The signal is then the share used. */
  limitMetric?: string;
  /** How a period's values are combined. */
  statistic: SignalStatistic;
  /**
   * The length of a period.
   * @minimum 60
   */
  periodSeconds: number;
  /**
   * How many periods in a row must be bad.
   * @minimum 1
   */
  periods: number;
  /**
   * Values above this are bad. Without it, the signal is silence: zero, or no data at all.
   * @fractional
   */
  above?: number;
  /** What it means and what to do. */
  advice: string;
}

/** What every pipeline with alarms takes. */
export interface SignalOptions {
  /**
   * Hours with nothing delivered before the silence alarm fires.
   * @minimum 1
   * @maximum 168
   * @default 24
   */
  silenceHours?: number;
}

/** The timing of a silence signal. `atLeastHours` is for a pipeline that delivers less often than the default. */
export function silenceTiming({ silenceHours = 24 }: SignalOptions, atLeastHours = 1) {
  return {
    statistic: "Sum",
    periodSeconds: 3600,
    periods: Math.min(168, Math.max(silenceHours, atLeastHours)),
  } as const;
}

export interface FunctionSignalRequest extends SignalOptions {
  pipeline: string;
  function: aws.lambda.Function;
  /** Minutes between runs. */
  everyMinutes: number;
  /** The lag that is too much. */
  lagSeconds: number;
  /** The longest normal gap between deliveries, if it is more than a few hours. */
  quietHours?: number;
}

/** Errors and throttling, which Lambda itself publishes for every function. */
export function invocationSignals(pipeline: string, deployed: aws.lambda.Function, periodSeconds = 300): Signal[] {
  const dimensions = { FunctionName: deployed.name };
  const shared = { pipeline, namespace: "AWS/Lambda", dimensions, periodSeconds, periods: 2, above: 0 };
  return [
    {
      ...shared,
      name: "errors",
      metric: "Errors",
      statistic: "Sum",
      advice: "Runs keep failing. Read the function's log for the cause; it resumes by itself once that is fixed.",
    },
    {
      ...shared,
      name: "throttled",
      metric: "Throttles",
      statistic: "Sum",
      advice: "Lambda is refusing runs. Raise the account's concurrency quota, or find what is using it up.",
    },
  ];
}

/** The signals of a handler that publishes the shared metrics. */
export function functionSignals(request: FunctionSignalRequest): Signal[] {
  const { pipeline, function: deployed } = request;
  // An alarm may look back one day at most, over two periods here.
  const periodSeconds = Math.min(Math.max(request.everyMinutes * 60, 300), 43_200);
  const published = (metric: HandlerMetric) => ({
    pipeline,
    namespace: "Logflume",
    metric,
    dimensions: { FunctionName: deployed.name },
  });
  return [
    ...invocationSignals(pipeline, deployed, periodSeconds),
    {
      ...published("LagSeconds"),
      name: "lag",
      statistic: "Maximum",
      periodSeconds,
      periods: 2,
      above: request.lagSeconds,
      advice: "Delivery is falling behind. Look for throttling in the function's log, or raise its timeout and memory.",
    },
    {
      ...published("Bytes"),
      ...silenceTiming(request, request.quietHours),
      name: "silent",
      advice: "Nothing was delivered. Check that the source still writes logs and that the function is being invoked.",
    },
  ];
}
