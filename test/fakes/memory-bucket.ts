import { gunzipSync } from "node:zlib";
import { awsError } from "./simulation";

/** The few S3 operations that the CloudWatch handlers use, for `Process.client`. */
export class MemoryBucket {
  readonly objects = new Map<string, Buffer>();
  /** Small, so that listings have several pages. */
  pageSize = 2;
  refusesDeletes = false;

  PutObject({ Key, Body, IfNoneMatch }: any) {
    if (IfNoneMatch && this.objects.has(Key)) throw awsError("PreconditionFailed", undefined, 412);
    this.objects.set(Key, Body);
    return {};
  }

  ListObjectsV2({ Prefix, ContinuationToken = "" }: any) {
    const keys = [...this.objects.keys()].filter((key) => key.startsWith(Prefix) && key > ContinuationToken).toSorted();
    const page = keys.slice(0, this.pageSize);
    const Contents = page.map((Key) => ({ Key, Size: this.objects.get(Key)!.length }));
    return { Contents, NextContinuationToken: keys.length > page.length ? page.at(-1) : undefined };
  }

  DeleteObjects({ Delete }: any) {
    if (this.refusesDeletes) return { Errors: Delete.Objects.map(({ Key }: any) => ({ Key, Code: "AccessDenied" })) };
    for (const { Key } of Delete.Objects) this.objects.delete(Key);
    return {};
  }
}

/** Every line of some gzipped objects. */
export function linesOf(objects: Map<string, Buffer>): string[] {
  return [...objects.values()].flatMap((body) => gunzipSync(body).toString().split("\n").filter(Boolean));
}

export function recordsOf(objects: Map<string, Buffer>): any[] {
  return linesOf(objects).map((line) => JSON.parse(line));
}
