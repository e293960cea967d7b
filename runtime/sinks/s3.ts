import { gzipSync } from "node:zlib";
import { PutObjectCommand, type S3Client } from "@aws-sdk/client-s3";
import { bucketClient } from "../shared/clients";
import type { BucketTarget } from "../shared/settings";
import { type RecordBatch, type RecordSink, toJson } from "./record";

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
      Body: gzipSync(records.map((record) => `${toJson(record)}\n`).join("")),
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
