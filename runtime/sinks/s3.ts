import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { PutObjectCommand, type S3Client } from "@aws-sdk/client-s3";
import { bucketClient } from "../shared/clients";
import type { BucketTarget } from "../shared/settings";
import { type LogRecord, type RecordBatch, type RecordSink, toJson } from "./record";

const PIECE_LENGTH = 64 * 1024;

/** One object of gzipped JSON lines for each batch. It needs only `s3:PutObject`. */
export class S3Sink implements RecordSink {
  constructor(
    private readonly target: BucketTarget,
    private readonly client: Pick<S3Client, "send"> = bucketClient(target),
  ) {}

  async write({ key, keepExisting, records }: RecordBatch): Promise<void> {
    const command = new PutObjectCommand({
      Bucket: this.target.name,
      Key: `${this.target.prefix}${key}.json.gz`,
      Body: await pipeline(piecesOf(records), createGzip(), buffer),
      // With Content-Encoding instead, some clients would unzip the object and keep its .gz name.
      ContentType: "application/gzip",
      IfNoneMatch: keepExisting ? "*" : undefined,
    });
    try {
      await this.client.send(command);
    } catch (error) {
      if (!keepExisting || (error as Error).name !== "PreconditionFailed") throw error;
    }
  }
}

function* piecesOf(records: LogRecord[]): Generator<string> {
  let piece = "";
  for (const record of records) {
    piece += `${toJson(record)}\n`;
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
