import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Entry } from "./ledger";
import type { Position } from "./markers";

/** The first so many bytes of a file. */
export interface Extent {
  bytes: number;
  crc: number;
  /** Where it ends, if it was read by portions. */
  position?: Position;
}

export const NOTHING: Extent = { bytes: 0, crc: 0 };

/** What the archive holds of one file. */
export interface Copy extends Entry {
  /** The key of its first object, below the prefix and without `.gz`. */
  key: string;
  gzip: boolean;
  head: { bytes: number; digest: string };
  /** All that the objects may hold. Only a file that starts with exactly this may overwrite one. */
  end: Extent;
  /** The last upload may not have landed. */
  unconfirmed?: boolean;
  /** A file that takes more than one run has several objects. All but the last are final. */
  sealed?: Extent & { objects: number };
}

export function headOf(start: Buffer): Copy["head"] {
  return { bytes: start.length, digest: hash("sha256", start, "base64url").slice(0, 22) };
}

export function startsLike({ head }: Copy, start: Buffer): boolean {
  return headOf(start.subarray(0, head.bytes)).digest === head.digest;
}

export function extend({ bytes, crc }: Extent, data: Buffer, position?: Position): Extent {
  return { bytes: bytes + data.length, crc: crc32(data, crc), position };
}

/** Makes the objects so far final. The next one starts at `end`. */
export function sealAt(copy: Copy, end: Extent): Copy {
  return { ...copy, end, unconfirmed: undefined, sealed: { ...end, objects: (copy.sealed?.objects ?? 0) + 1 } };
}

/** Later objects sort after the first: `…-<id>-name`, `…-<id>.002-name`. */
export function openKey(id: string, { key, sealed }: Copy): string {
  return sealed ? key.replace(`${id}-`, `${id}.${String(sealed.objects + 1).padStart(3, "0")}-`) : key;
}
