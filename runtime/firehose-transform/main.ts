import { FirehoseClient } from "@aws-sdk/client-firehose";
import type { FirehoseTransformationEvent, FirehoseTransformationResult } from "aws-lambda";
import { clientOptions } from "../shared/clients";
import { publishMetrics } from "../shared/metrics";
import { type InvocationContext, Run } from "../shared/run";
import { putBackOn } from "./put-back";
import { transform } from "./transform";

const client = new FirehoseClient(clientOptions());

/** A bad record does not fail the invocation: Firehose would retry the batch, and then fail the good ones with it. */
export async function handler(
  event: FirehoseTransformationEvent,
  context: InvocationContext,
): Promise<FirehoseTransformationResult> {
  const run = new Run(context.getRemainingTimeInMillis());
  const stream = event.deliveryStreamArn.slice(event.deliveryStreamArn.indexOf("/") + 1);
  for (const record of event.records) run.waitingSince(record.approximateArrivalTimestamp);
  const { records, bytes, failures } = await transform(event.records, putBackOn(stream, client, run));
  for (const failure of failures) console.error(failure);
  publishMetrics({ Bytes: bytes, LagSeconds: run.lagSeconds, Errors: failures.length });
  return { records };
}
