import { createHash, randomUUID } from "node:crypto";
import { appendFile } from "node:fs/promises";
import path from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { LogRewriter } from "./log/rewrite";
import type { LogSettings } from "./settings";

/** A chunk, rewritten for pgBadger. */
export interface Spooled {
  key: string;
  /** Of its text, so that the same lines under another key are known. */
  digest: string;
  bytes: number;
  /** A file for each day. pgBadger files a line under the latest day it has seen, so days must not be mixed. */
  days: Map<string, string>;
}

/** Unzips and rewrites a chunk into `folder`. Throws if it is corrupt. */
export async function spool(key: string, body: Readable, settings: LogSettings, folder: string): Promise<Spooled> {
  const hash = createHash("sha256");
  const days = new Map<string, string>();
  const unwritten = new Map<string, string>();
  const rewriter = new LogRewriter(settings, (day, text) => unwritten.set(day, (unwritten.get(day) ?? "") + text));
  const flush = async () => {
    for (const [day, text] of unwritten) {
      const file = days.get(day) ?? path.join(folder, randomUUID());
      days.set(day, file);
      await appendFile(file, text, "latin1");
    }
    unwritten.clear();
  };

  let bytes = 0;
  let rest = "";
  await pipeline(body, createGunzip({ chunkSize: 256 * 1024 }), async (pieces: AsyncIterable<Buffer>) => {
    for await (const piece of pieces) {
      hash.update(piece);
      bytes += piece.length;
      // Latin-1 carries every byte through unchanged, whatever the database's encoding.
      const lines = (rest + piece.toString("latin1")).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) rewriter.add(line);
      await flush();
    }
  });
  rewriter.add(rest);
  rewriter.close();
  await flush();

  if (rewriter.foreignLines > 0) {
    const mismatch = `the log line prefix ${settings.logLinePrefix}`;
    if (rewriter.headings === 0) throw new Error(`None of its lines has ${mismatch}. Check logLinePrefix.`);
    console.warn(`${key}: skipped ${rewriter.foreignLines} lines that lack ${mismatch}.`);
  }
  return { key, digest: hash.digest("base64url"), bytes, days };
}
