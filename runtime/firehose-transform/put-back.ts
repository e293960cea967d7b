import { type FirehoseClient, PutRecordBatchCommand } from "@aws-sdk/client-firehose";
import type { Run } from "../shared/run";
import type { PutBack } from "./transform";

const BATCH_RECORDS = 500;
const BATCH_BYTES = 4_000_000;

interface Piece {
  Data: Buffer;
  taken: boolean;
}

function* batchesOf(pieces: Piece[]): Generator<Piece[]> {
  let batch: Piece[] = [];
  let bytes = 0;
  for (const piece of pieces) {
    if (batch.length === BATCH_RECORDS || bytes + piece.Data.length > BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(piece);
    bytes += piece.Data.length;
  }
  if (batch.length > 0) yield batch;
}

/** A successful call can still refuse some of its records. Those are tried again for as long as the run has time. */
export function putBackOn(DeliveryStreamName: string, client: Pick<FirehoseClient, "send">, run: Run): PutBack {
  const send = async (batch: Piece[]) => {
    const Records = batch.map(({ Data }) => ({ Data }));
    const reply = await client.send(new PutRecordBatchCommand({ DeliveryStreamName, Records }));
    batch.forEach((piece, index) => (piece.taken = Boolean(reply.RequestResponses?.[index]?.RecordId)));
  };
  return async (records) => {
    const pieces = records.map((Data) => ({ Data, taken: false }));
    for (let pause = 100; run.hasTime; pause = Math.min(pause * 2, 5000)) {
      try {
        for (const batch of batchesOf(pieces.filter((piece) => !piece.taken))) await send(batch);
      } catch (error) {
        console.warn(`Could not put records back: ${String(error)}`);
        if (/AccessDenied|ResourceNotFound/.test((error as Error).name)) break;
      }
      if (pieces.every((piece) => piece.taken)) break;
      await run.clock.sleep(pause);
    }
    return pieces.map((piece) => piece.taken);
  };
}
