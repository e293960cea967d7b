import type { ToRecords } from "../components/shared/record-destinations";
import type { RecordEndpoints } from "../components/shared/record-options";
import { bucketNamed } from "./topologies/buckets";
import type { Stack } from "./topology";

/** The `to` of an entry whose function sends records. */
export interface ToRecordsConfig extends RecordEndpoints {
  /**
   * An entry of `logflume:buckets`, for gzipped JSON lines.
   * @refersTo buckets
   */
  bucket?: string;
}

export function toRecords(stack: Stack, { bucket, ...endpoints }: ToRecordsConfig): ToRecords {
  return { ...endpoints, bucket: bucket === undefined ? undefined : bucketNamed(stack, bucket) };
}
