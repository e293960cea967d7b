import type { FirehoseTransformationEventRecord, FirehoseTransformationResultRecord } from "aws-lambda";
import { base64Length, openEnvelope, repack, toJsonLines } from "./envelope";

/** Lambda's limit is 6,291,456 bytes. */
const REPLY_LIMIT = 6_000_000;
/** What a record's entry in the reply takes, beside its id and its data. */
const ENTRY_BYTES = 64;
/** Half a reply, so that a piece which comes back first in a batch always fits, and none goes round for ever. */
const PIECE_LIMIT = REPLY_LIMIT / 2;

/** Puts records back on the stream, and says of each whether the stream took it. */
export type PutBack = (records: Buffer[]) => Promise<boolean[]>;

export interface Transformed {
  records: FirehoseTransformationResultRecord[];
  bytes: number;
  /** Why each failed record failed. Firehose stores those under the error prefix. */
  failures: string[];
}

/** Turns envelopes into JSON lines. What does not fit in the reply goes back on the stream, for a later batch. */
export async function transform(input: FirehoseTransformationEventRecord[], putBack: PutBack): Promise<Transformed> {
  let room = input.reduce((left, { recordId }) => left - recordId.length - ENTRY_BYTES, REPLY_LIMIT);
  const result: Transformed = { records: [], bytes: 0, failures: [] };
  const overflow: { entry: FirehoseTransformationResultRecord; piece: Buffer }[] = [];
  const fail = (entry: FirehoseTransformationResultRecord, reason: string) => {
    if (entry.result !== "ProcessingFailed") result.failures.push(`Record ${entry.recordId}: ${reason}`);
    entry.result = "ProcessingFailed";
  };

  for (const { recordId, data } of input) {
    const entry: FirehoseTransformationResultRecord = { recordId, result: "Dropped" };
    result.records.push(entry);
    try {
      const envelope = openEnvelope(Buffer.from(data, "base64"));
      const lines = toJsonLines(envelope);
      if (lines.length === 0) continue;
      if (base64Length(lines.length) <= room) {
        Object.assign(entry, { result: "Ok", data: lines.toString("base64") });
        room -= base64Length(lines.length);
        result.bytes += lines.length;
      } else {
        overflow.push(...repack(envelope, PIECE_LIMIT).map((piece) => ({ entry, piece })));
      }
    } catch (error) {
      // A JSON error quotes its input, which must not reach the function's own log.
      fail(entry, error instanceof SyntaxError ? "It is not JSON." : (error as Error).message);
    }
  }

  const taken = await putBack(overflow.map(({ piece }) => piece));
  overflow.forEach(({ entry }, index) => taken[index] || fail(entry, "The stream did not take it back."));
  return result;
}
