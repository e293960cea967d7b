import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { allow, policyDocument } from "../shared/iam";
import { shortHash } from "../shared/names";
import { readArgs } from "../shared/options";
import { after } from "../shared/outputs";
import { placementOf, regionalArn } from "../shared/placement";
import { createDashboard } from "./dashboard";
import { createAlarm } from "./metric-alarm";
import { checkLogAlarms, type LogAlarmsArgs } from "./options";

/** An alarm for each signal of the pipelines, a topic that they notify, and one dashboard. */
export class LogAlarms extends pulumi.ComponentResource {
  /** The topic that the alarms notify. */
  readonly topicArn: pulumi.Output<string>;
  /** The topic, if one was created. */
  readonly topic?: aws.sns.Topic;
  /** The alarms, in the order of the signals. */
  readonly alarms: aws.cloudwatch.MetricAlarm[];
  /** The dashboard, unless it is turned off. */
  readonly dashboard?: aws.cloudwatch.Dashboard;

  constructor(name: string, args: LogAlarmsArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("LogAlarms", name, args, checkLogAlarms);
    super("logflume:index:LogAlarms", name, {}, opts);

    if (args.topicArn) {
      this.topicArn = pulumi.output(args.topicArn);
    } else {
      this.topic = new aws.sns.Topic(name, { kmsMasterKeyId: args.kmsKeyArn, tags: args.tags }, { parent: this });
      this.topicArn = after([letAlarmsPublish(name, this.topic, this)], this.topic.arn);
    }
    for (const endpoint of new Set(args.emails)) {
      const subscription = { topic: this.topicArn, protocol: "email", endpoint };
      new aws.sns.TopicSubscription(`${name}-${shortHash(endpoint)}`, subscription, { parent: this });
    }

    const watched = args.signals.map((signal) => ({
      signal,
      alarm: createAlarm(name, signal, this.topicArn, args, this),
    }));
    this.alarms = watched.map(({ alarm }) => alarm);
    this.dashboard = args.dashboard === false ? undefined : createDashboard(name, watched, this);
    this.registerOutputs({ topicArn: this.topicArn });
  }
}

function letAlarmsPublish(name: string, topic: aws.sns.Topic, parent: pulumi.Resource): aws.sns.TopicPolicy {
  const statement = allow("sns:Publish", topic.arn, {
    StringEquals: { "aws:SourceAccount": placementOf(parent).accountId },
    ArnLike: { "aws:SourceArn": regionalArn(parent, "cloudwatch", "alarm:*") },
  });
  const policy = policyDocument([
    { Sid: "AlarmsPublish", ...statement, Principal: { Service: "cloudwatch.amazonaws.com" } },
  ]);
  return new aws.sns.TopicPolicy(name, { arn: topic.arn, policy }, { parent });
}
