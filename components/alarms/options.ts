import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import type { Mistake } from "../shared/options";
import type { Signal } from "../shared/signals";

/** Where alarms go. */
export interface LogAlarmsOptions extends TagOptions {
  /**
   * An existing SNS topic, in the alarms' region. Its policy must let CloudWatch publish.
   * @format arn
   * @default a new topic
   */
  topicArn?: pulumi.Input<string>;
  /**
   * Addresses to subscribe to the topic. Each gets a message to confirm.
   * @pattern ^[^@\s]+@[^@\s]+$
   */
  emails?: string[];
  /**
   * A key for the created topic. Its policy must allow `cloudwatch.amazonaws.com`, which `aws/sns` does not.
   * @format kmsKeyArn
   */
  kmsKeyArn?: pulumi.Input<string>;
  /**
   * Create a dashboard of the alarms and their metrics.
   * @default true
   */
  dashboard?: boolean;
}

/** Alarms and a dashboard for pipelines. */
export interface LogAlarmsArgs extends LogAlarmsOptions {
  /**
   * The `signals` of each pipeline, in one list.
   * @minItems 1
   */
  signals: Signal[];
}

export function checkAlarmOptions({ topicArn, kmsKeyArn }: LogAlarmsOptions): Mistake[] {
  if (!topicArn || !kmsKeyArn) return [];
  return [
    { path: "kmsKeyArn", problem: "has no effect on an existing topic", remedy: "Remove it, or remove topicArn." },
  ];
}

const DAY = 86_400;

export function checkLogAlarms(args: LogAlarmsArgs): Mistake[] {
  const mistakes = args.signals.flatMap(({ periodSeconds, periods }, index): Mistake[] => {
    const path = `signals[${index}].periodSeconds`;
    if (periodSeconds % 60 !== 0)
      return [{ path, value: periodSeconds, problem: "is not whole minutes", remedy: "Round it." }];
    if (periodSeconds * periods <= (periodSeconds < 3600 ? DAY : 7 * DAY)) return [];
    const problem = "CloudWatch looks back one day at most, or seven with periods of an hour or more";
    return [{ path, value: periodSeconds, problem, remedy: "Use fewer or shorter periods." }];
  });
  return [...checkAlarmOptions(args), ...mistakes];
}
