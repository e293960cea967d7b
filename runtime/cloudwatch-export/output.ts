import { createHash } from "node:crypto";
import { DeleteObjectsCommand, ListObjectsV2Command, type S3Client } from "@aws-sdk/client-s3";
import { dayFolders, groupFolders } from "../cloudwatch/names";
import { DAY, floorTo } from "../cloudwatch/time";
import type { Leftover, OwnTask } from "./state";

/** CloudWatch writes this beside a task's output, to test its access. */
const PROBE = "aws-logs-write-test";

/** Names an attempt. Each has a folder to itself, so removing a failed one's output cannot touch another's. */
export function nameAttempt(prefix: string, { group, span }: Pick<OwnTask, "group" | "span">, attempt: unknown[]) {
  const identity = JSON.stringify([prefix, group.name, group.createdAt, span, attempt]);
  const hash = createHash("sha256").update(identity).digest("hex");
  const [from, to] = span;
  const day = floorTo(DAY, to - 1);
  const clock = (time: number) => new Date(time).toISOString().slice(11, 16).replace(":", "");
  const hours = `${clock(Math.max(from, day))}-${to === day + DAY ? "2400" : clock(to)}`;
  return {
    name: `logflume-${hash.slice(0, 32)}`,
    folder: `${prefix}${dayFolders(day)}/${groupFolders(group.name)}/${hours}-${hash.slice(0, 8)}`,
  };
}

/** Removes the probe of a completed task, or all that any other wrote. Returns the bytes that stay. */
export async function tidy(s3: Pick<S3Client, "send">, Bucket: string, { folder, completed }: Leftover) {
  let bytes = 0;
  let ContinuationToken: string | undefined;
  do {
    const page = await s3.send(new ListObjectsV2Command({ Bucket, Prefix: `${folder}/`, ContinuationToken }));
    const Objects: { Key: string | undefined }[] = [];
    for (const { Key, Size = 0 } of page.Contents ?? []) {
      if (completed && Key !== `${folder}/${PROBE}`) bytes += Size;
      else Objects.push({ Key });
    }
    if (Objects.length > 0) {
      const { Errors: [failure] = [] } = await s3.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects } }));
      if (failure) throw new Error(`Could not delete ${failure.Key}: ${failure.Code}`);
    }
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken);
  return bytes;
}
