import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const EVERY_BYTES = 4 * 1024 * 1024;

let collect: ((options: { type: "minor" }) => void) | undefined;
let sinceCollection = 0;

/**
 * Call it for each chunk of a download. Chunks live outside the heap, so V8 lets them pile up and then frees them
 * with full collections, which cost more than the copying does. A minor collection frees them for almost nothing.
 */
export function releaseChunks(bytes: number): void {
  sinceCollection += bytes;
  if (sinceCollection < EVERY_BYTES) return;
  sinceCollection = 0;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc ?? (() => {})");
  }
  collect?.({ type: "minor" });
}
