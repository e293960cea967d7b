import type { Readable } from "node:stream";
import { CopyObjectCommand, DeleteObjectCommand, GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { bucketClient } from "../shared/clients";
import type { PgBadgerSettings } from "./settings";

export interface ChunkStore {
  read(key: string): Promise<Readable>;
  /** Moves a counted chunk to where it expires. One that is already gone is no error. */
  retire(key: string): Promise<void>;
  /** Has the chunk announced again, in a new message that has all its attempts. */
  announceAgain(key: string): Promise<void>;
}

export function bucketChunks({ to, processedPrefix, againPrefix }: PgBadgerSettings): ChunkStore {
  const client = bucketClient(to.bucket);
  const Bucket = to.bucket.name;
  return {
    read: async (Key) => (await client.send(new GetObjectCommand({ Bucket, Key }))).Body as Readable,

    async retire(Key) {
      const CopySource = `${Bucket}/${Key.split("/").map(encodeURIComponent).join("/")}`;
      try {
        await client.send(new CopyObjectCommand({ Bucket, Key: processedPrefix + Key, CopySource }));
      } catch (error) {
        if ((error as Error).name === "NoSuchKey") return;
        throw error;
      }
      await client.send(new DeleteObjectCommand({ Bucket, Key }));
    },

    // S3 is the one service that the function can reach, so the bucket's notification writes to the queue for it.
    async announceAgain(key) {
      await client.send(new PutObjectCommand({ Bucket, Key: againPrefix + key, Body: Buffer.alloc(0) }));
    },
  };
}

/** The chunks that a message announces. S3's test message announces none. */
export function announcedKeys(body: string, againPrefix: string): string[] {
  const { Event, Records } = JSON.parse(body) as { Event?: string; Records?: { s3: { object: { key: string } } }[] };
  if (Event === "s3:TestEvent") return [];
  if (!Array.isArray(Records)) throw new Error("It is not an S3 notification.");
  return Records.map(({ s3 }) => decodeURIComponent(s3.object.key.replaceAll("+", " ")))
    .map((key) => (key.startsWith(againPrefix) ? key.slice(againPrefix.length) : key))
    .filter((key) => !key.endsWith("/"));
}
