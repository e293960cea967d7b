import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { clientOptions } from "../shared/clients";
import type { Run } from "../shared/run";
import { HttpSink } from "./http";
import { LokiSink } from "./loki";
import { OpenSearchSink } from "./opensearch";
import type { RecordSink } from "./record";
import { S3Sink } from "./s3";
import type { RecordTargets, SecretHeaders } from "./settings";

export type { LogRecord, RecordBatch, RecordSink } from "./record";
export type { RecordTargets } from "./settings";

/** One sink that writes to every destination of `to`. Open it once a run. The caller counts `run.bytes`. */
export async function openSink(to: RecordTargets, run: Run): Promise<RecordSink> {
  const credentials = to.secretArn ? await readCredentials(to.secretArn) : {};
  // The HTTP endpoint is last: it alone cannot drop the repeat that another destination's failure would cause.
  const sinks = [
    to.bucket && new S3Sink(to.bucket),
    to.openSearch && new OpenSearchSink(to.openSearch, credentials.openSearch ?? {}, run),
    to.loki && new LokiSink(to.loki, credentials.loki ?? {}, run),
    to.http && new HttpSink(to.http, credentials.http ?? {}, run),
  ].filter((sink) => sink !== undefined);
  if (sinks.length === 0) throw new Error("The settings name no destination.");
  return {
    async write(batch) {
      if (batch.records.length === 0) return;
      for (const sink of sinks) await sink.write(batch);
    },
  };
}

async function readCredentials(SecretId: string): Promise<SecretHeaders> {
  const client = new SecretsManagerClient(clientOptions());
  const { SecretString = "" } = await client.send(new GetSecretValueCommand({ SecretId }));
  try {
    const credentials = JSON.parse(SecretString) as SecretHeaders;
    for (const headers of Object.values(credentials)) new Headers(headers);
    return credentials;
  } catch {
    // The original error would quote the secret.
    throw new Error(`${SecretId} does not hold valid HTTP headers. Look for a line break inside a credential.`);
  }
}
