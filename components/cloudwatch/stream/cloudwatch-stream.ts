import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { recordedInputs } from "../../shared/common-options";
import type { ObjectLayout } from "../../shared/layouts";
import { readArgs } from "../../shared/options";
import type { Signal } from "../../shared/signals";
import { createDelivery, type DeliveryRequest } from "./delivery";
import { checkCloudWatchStream, type CloudWatchStreamArgs } from "./options";
import { streamSignals } from "./signals";
import { subscribe } from "./subscriptions";

const JSON_FIELDS = ["time", "account", "logGroup", "logStream", "id", "message"];

/** Streams log groups to a bucket within minutes, through subscription filters and Firehose. */
export class CloudWatchStream extends pulumi.ComponentResource {
  /** The Firehose stream. It takes subscriptions only: agents need a stream of their own. */
  readonly stream: aws.kinesis.FirehoseDeliveryStream;
  /** The role that Firehose writes with. */
  readonly roleArn: pulumi.Output<string>;
  /** The role that CloudWatch Logs sends with. */
  readonly subscriptionRoleArn: pulumi.Output<string>;
  /** Where Firehose reports why a delivery failed. */
  readonly logGroup: aws.cloudwatch.LogGroup;
  /** The function of the `json` format. */
  readonly transform?: aws.lambda.Function;
  /** One filter for each named group. */
  readonly filters: aws.cloudwatch.LogSubscriptionFilter[];
  /** The account's subscription, with `allLogGroups`. */
  readonly accountPolicy?: aws.cloudwatch.LogAccountPolicy;
  /** What other accounts subscribe their groups to, one for each region. */
  readonly destinations: aws.cloudwatch.LogDestination[];
  /** What `LogAlarms` watches. */
  readonly signals: Signal[];
  /** What `LogTables` queries. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: CloudWatchStreamArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("CloudWatchStream", name, args, checkCloudWatchStream);
    super("logflume:index:CloudWatchStream", name, recordedInputs(args), opts);
    const { format = "json" } = args;
    const request: DeliveryRequest = { ...args, format, prefix: args.to.prefix ?? `stream/${name}/` };
    const delivery = createDelivery(name, request, this);
    const subscriptions = subscribe(name, request, delivery, this);

    this.stream = delivery.stream;
    this.roleArn = delivery.role.arn;
    this.subscriptionRoleArn = subscriptions.role.arn;
    this.logGroup = delivery.logGroup;
    this.transform = delivery.transform?.function;
    this.filters = subscriptions.filters;
    this.accountPolicy = subscriptions.accountPolicy;
    this.destinations = subscriptions.destinations;
    this.signals = streamSignals(`stream-${name}`, request, delivery, this.filters);
    this.layouts = [
      {
        name: `stream-${name}`,
        bucketName: delivery.bucketName,
        template: `${request.prefix}\${day}/`,
        partitions: [{ name: "day", dateFormat: "yyyy/MM/dd" }],
        format: format === "json" ? "json" : "lines",
        columns: format === "json" ? JSON_FIELDS.map((field) => ({ name: field, type: "string" })) : undefined,
      },
    ];
    this.registerOutputs({ streamArn: this.stream.arn, roleArn: this.roleArn });
  }
}
