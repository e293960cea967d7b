import { hash } from "node:crypto";
import type { Entry } from "./ledger";
import { type Position, START } from "./markers";

/** The first lines of a file, by which it is recognised under any name. */
export interface Opening {
  lines: number;
  characters: number;
  digest: string;
}

/** A batch that may have been delivered. It is sent again exactly as it was, so that it replaces itself. */
export interface PendingBatch {
  lines: number;
  key: string;
  /** The time of lines that have none and follow none. */
  time: number;
}

/** How far one file has been shipped. */
export interface Cursor extends Entry {
  opening: Opening;
  position: Position;
  /** Lines before `position`. After a start at the end of a file, only those that were read. */
  line: number;
  pending?: PendingBatch;
  /** The time of the last line shipped. */
  time?: number;
  /** The digest of a last line that was shipped without its line break. */
  fragment?: string;
}

/** Well past the banner that MySQL starts every file with. */
export const OPENING_LINES = 32;
const OPENING_CHARACTERS = 64 * 1024;

export function newCursor(name: string): Cursor {
  return { name, opening: { lines: 0, characters: 0, digest: "" }, position: START, line: 0 };
}

export function isComplete({ lines, characters }: Opening): boolean {
  return lines >= OPENING_LINES || characters >= OPENING_CHARACTERS;
}

export function digestOf(text: string): string {
  return hash("sha256", text).slice(0, 16);
}

/** An opening that also covers `lines`, the first of which is line number `first`. */
export function extendOpening(opening: Opening, first: number, lines: string[]): Opening {
  let extended = opening;
  for (const line of lines.slice(Math.max(0, opening.lines - first), OPENING_LINES)) {
    if (isComplete(extended)) break;
    const characters = extended.characters + line.length;
    extended = { lines: extended.lines + 1, characters, digest: chain(extended.digest, line) };
  }
  return extended;
}

export function opensWith(lines: string[], opening: Opening): boolean {
  return lines.slice(0, opening.lines).reduce(chain, "") === opening.digest;
}

/** Covers only what no way of reading changes: the ASCII text near the start of the line. */
function chain(digest: string, line: string): string {
  return digestOf(digest + line.replace(/[^ ->@-~]+/g, "").slice(0, 1000));
}
