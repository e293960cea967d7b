import { mkdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import type { SQSBatchResponse, SQSEvent } from "aws-lambda";
import { publishMetrics } from "../shared/metrics";
import { type InvocationContext, Run } from "../shared/run";
import { readSettings } from "../shared/settings";
import { bucketChunks } from "./chunks";
import { consume } from "./consume";
import { PgBadger } from "./pgbadger";
import type { PgBadgerSettings } from "./settings";

/** Failures are reported by message rather than thrown, so that a corrupt chunk takes no other with it. */
export async function handler({ Records }: SQSEvent, context: InvocationContext): Promise<SQSBatchResponse> {
  const settings = readSettings<PgBadgerSettings>();
  const run = new Run(context.getRemainingTimeInMillis());
  for (const { attributes } of Records) run.waitingSince(Number(attributes.SentTimestamp));

  // Temporary storage outlives an invocation that was killed.
  const scratch = path.join(tmpdir(), "logflume-pgbadger");
  await rm(scratch, { recursive: true, force: true });
  await mkdir(scratch);
  const analyzer = new PgBadger(settings, scratch, run);
  try {
    const failed = await consume(Records, { settings, chunks: bucketChunks(settings), analyzer, scratch, run });
    return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
  } finally {
    for (const failure of run.failures) console.error(failure.message);
    publishMetrics({ Bytes: run.bytes, LagSeconds: run.lagSeconds, Errors: run.failures.length });
  }
}
