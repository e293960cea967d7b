import { gzipSync } from "node:zlib";
import type { Run } from "../shared/run";
import { Endpoint, type Headers, joinUrl, type Reply } from "./endpoint";
import { chunksOf, type LogRecord, type RecordBatch, type RecordSink, toJson } from "./record";
import type { LokiTarget } from "./settings";

type Labels = Record<string, string>;

interface Entry {
  time: number;
  line: string;
}

/** Well under Loki's default burst of 6 MB, above which a push can never succeed. */
const PUSH_LIMIT = { bytes: 1_000_000, items: 10_000 };
/** Loki's default `max_line_size` is 256 KiB. */
const LINE_BYTES = 250_000;
/** JSON needs at most three bytes for each UTF-16 unit of other JSON, and six for half a pair at either end. */
const PART_LENGTH = 80_000;
/** Loki takes entries up to an hour behind a stream's newest, so those of one push never shut each other out. */
const PUSH_SPAN = 30 * 60_000;
const TOO_OLD = /too old|too far behind|out of order/i;
/** Loki refuses entries that are over ten minutes ahead. */
const MAX_AHEAD = 5 * 60_000;

/**
 * Pushes each record as a line of JSON. The id in the line keeps equal messages apart, and Loki drops an exact
 * repeat. A record whose time Loki refuses goes to a stream labelled `restamped`, under the present time.
 */
export class LokiSink implements RecordSink {
  private readonly endpoint: Endpoint;

  constructor(
    private readonly target: LokiTarget,
    credentials: Headers,
    private readonly run: Run,
  ) {
    const headers = {
      "content-type": "application/json",
      "content-encoding": "gzip",
      ...(target.tenant && { "x-scope-orgid": target.tenant }),
      ...credentials,
    };
    const url = joinUrl(target.url, "/loki/api/v1/push");
    this.endpoint = new Endpoint({ name: "Loki", url, headers: () => headers }, run);
  }

  async write(batch: RecordBatch): Promise<void> {
    const labels = { ...batch.labels, ...this.target.labels };
    const entries = batch.records.toSorted((a, b) => a.time - b.time).flatMap(entriesOf);
    const latest = this.run.clock.now() + MAX_AHEAD;
    for (const span of spansOf(entries.filter(({ time }) => time <= latest))) {
      for (const chunk of chunksOf(span, ({ line }) => line, PUSH_LIMIT)) {
        await this.endpoint.inHalves(chunk, (some) => this.deliver(labels, some));
      }
    }
    const ahead = entries.filter(({ time }) => time > latest);
    for (const chunk of chunksOf(ahead, ({ line }) => line, PUSH_LIMIT)) {
      await this.endpoint.inHalves(chunk, (some) => this.pushRestamped(labels, some));
    }
  }

  private async deliver(labels: Labels, entries: Entry[]): Promise<Reply> {
    const reply = await this.push(labels, entries);
    if (!isTooOld(reply)) return reply;
    // Loki kept the newer entries and does not list all the others. Single pushes, which repeat nothing, find the line.
    let refused = 1;
    let acceptedFrom = entries.length;
    while (refused < acceptedFrom) {
      const middle = Math.floor((refused + acceptedFrom) / 2);
      const probe = await this.push(labels, entries.slice(middle, middle + 1));
      if (isTooOld(probe)) refused = middle + 1;
      else if (probe.status < 300) acceptedFrom = middle;
      else return probe;
    }
    // One reply names one cause, so the rest may have been refused for another.
    const rest = refused < entries.length ? await this.deliver(labels, entries.slice(refused)) : undefined;
    return rest && rest.status >= 300 ? rest : this.pushRestamped(labels, entries.slice(0, refused));
  }

  private pushRestamped(labels: Labels, entries: Entry[]): Promise<Reply> {
    const time = this.run.clock.now();
    const restamped = entries.map(({ line }) => ({ time, line }));
    return this.push({ ...labels, restamped: "true" }, restamped);
  }

  private push(stream: Labels, entries: Entry[]): Promise<Reply> {
    const values = entries.map(({ time, line }) => [`${Math.max(0, Math.floor(time))}000000`, line]);
    return this.endpoint.post(gzipSync(JSON.stringify({ streams: [{ stream, values }] })));
  }
}

function isTooOld({ status, body }: Reply): boolean {
  return status === 400 && TOO_OLD.test(body);
}

/** A record that is too long for one line becomes numbered parts, whose `text` joins to its JSON. */
function entriesOf(record: LogRecord): Entry[] {
  const { id, time } = record;
  const line = toJson(record);
  if (Buffer.byteLength(line) <= LINE_BYTES) return [{ time, line }];
  const parts = Math.ceil(line.length / PART_LENGTH);
  return Array.from({ length: parts }, (_, index) => {
    const text = line.slice(index * PART_LENGTH, (index + 1) * PART_LENGTH);
    return { time, line: toJson({ id, time, fields: { part: index + 1, parts, text } }) };
  });
}

function spansOf(sorted: Entry[]): Iterable<Entry[]> {
  return Map.groupBy(sorted, ({ time }) => Math.floor(time / PUSH_SPAN)).values();
}
