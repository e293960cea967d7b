// Firehose, as far as a transform meets it: the limits on records and replies, and calls that half succeed.
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import type { Handler } from "../support/processes";

export const REPLY_LIMIT = 6_291_456;
const RECORD_LIMIT = 1000 * 1024;

/** A record as a subscription sends it. Event ids are `<stream>-<index>`. */
export function envelopeOf(logStream: string, messages: string[], messageType = "DATA_MESSAGE"): Buffer {
  const logEvents = messages.map((message, index) => ({
    id: `${logStream}-${index}`,
    timestamp: Date.UTC(2026, 0, 31) + index,
    message,
  }));
  return gzipSync(JSON.stringify({ messageType, owner: "333333333333", logGroup: "/shop/api", logStream, logEvents }));
}

export class FakeFirehose {
  readonly waiting: Buffer[] = [];
  /** What goes in the bucket, before compression. */
  readonly delivered: Buffer[] = [];
  /** What goes under the error prefix. */
  readonly failed: Buffer[] = [];
  batches = 0;
  /** Whether to throttle the next record that is put. */
  refuses: () => boolean = () => false;

  constructor(private readonly arn: string) {}

  put(records: Buffer[]): boolean[] {
    const bytes = records.reduce((sum, record) => sum + record.length, 0);
    if (records.length > 500 || bytes > 4 * 1024 * 1024 || records.some(({ length }) => length > RECORD_LIMIT)) {
      throw new Error("InvalidArgumentException");
    }
    return records.map((record) => !this.refuses() && this.waiting.push(record) > 0);
  }

  readonly handler: Handler = async (request, response) => {
    const { Records } = JSON.parse((await buffer(request)).toString());
    const taken = this.put(Records.map(({ Data }: { Data: string }) => Buffer.from(Data, "base64")));
    const RequestResponses = taken.map((ok) =>
      ok ? { RecordId: "id" } : { ErrorCode: "ServiceUnavailableException" },
    );
    response.end(JSON.stringify({ FailedPutCount: taken.filter((ok) => !ok).length, RequestResponses }));
  };

  /** Passes everything that waits through a transform, until nothing does. */
  async drain(invoke: (event: any) => Promise<{ records: any[] }>): Promise<void> {
    while (this.waiting.length > 0) {
      if (++this.batches > 100) throw new Error("Records keep going round.");
      const batch = new Map(this.waiting.splice(0).map((data, index) => [String(index).padStart(70, "4"), data]));
      const records = [...batch].map(([recordId, data]) => ({
        recordId,
        data: data.toString("base64"),
        approximateArrivalTimestamp: Date.now(),
      }));
      const reply = await invoke({ deliveryStreamArn: this.arn, records });
      const fits = Buffer.byteLength(JSON.stringify(reply)) <= REPLY_LIMIT;
      const answers = new Map(fits ? reply.records.map((record) => [record.recordId, record]) : []);
      for (const [recordId, original] of batch) {
        const { result, data } = answers.get(recordId) ?? {};
        if (result === "Ok") this.delivered.push(Buffer.from(data, "base64"));
        else if (result !== "Dropped") this.failed.push(original);
      }
    }
  }

  events(): Record<string, string>[] {
    const lines = Buffer.concat(this.delivered).toString().split("\n");
    return lines.slice(0, -1).map((line) => JSON.parse(line));
  }
}
