import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { asJsonLines, Batch, pushBody, singleEntries, Stream } from "../../../runtime/aggregator/batch";
import { type Line, LineReader, type Position } from "../../../runtime/aggregator/lines";
import { timestampOf } from "../../fakes/kubelet";

const START: Position = { seconds: 0, nanos: 0, count: 0 };
const EPOCH = 1_800_000_000_000_000_000n;

function read(from: Position, chunks: Buffer[], maxLineBytes = 40) {
  const lines: { time: string; text: string; sequence: number; part: number }[] = [];
  const reader = new LineReader(from, maxLineBytes, ({ bytes, start, end, seconds, nanos, sequence, part }) => {
    lines.push({ time: `${seconds}.${nanos}`, text: bytes.toString("latin1", start, end), sequence, part });
  });
  for (const chunk of chunks) reader.feed(chunk);
  return { lines, reader };
}

const split = (bytes: Buffer, size: number) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );

const anyText = fc
  .uint8Array({ maxLength: 200, size: "max" })
  .map((bytes) => Buffer.from(bytes.filter((byte) => byte !== 10)));
/** Steps of the clock: none, back a little, forward a little, and into another second. */
const anyLog = fc
  .array(fc.tuple(fc.constantFrom(0n, 0n, -3n, 5n, 700_000_000n), anyText), { maxLength: 25 })
  .map((steps) => {
    let time = EPOCH;
    const lines = steps.map(([step, text]) => [Buffer.from(`${timestampOf((time += step))} `), text, Buffer.of(10)]);
    return { bytes: Buffer.concat(lines.flat()), texts: steps.map(([, text]) => text.toString("latin1")) };
  });

describe("reading lines", () => {
  it("gives the same bytes however the response is chunked, in parts no longer than the limit", () => {
    fc.assert(
      fc.property(anyLog, fc.integer({ min: 1, max: 300 }), ({ bytes, texts }, size) => {
        const { lines } = read(START, split(bytes, size));
        expect(lines).toEqual(read(START, [bytes]).lines);
        expect(lines.map(({ text, part }) => (part > 1 ? text : `\n${text}`)).join("")).toBe(
          texts.map((text) => `\n${text}`).join(""),
        );
        expect(lines.filter(({ text }) => text.length > 40)).toEqual([]);
      }),
    );
  });

  it("resumes after a cut at any byte with exactly the lines that were not complete", () => {
    fc.assert(
      fc.property(anyLog, fc.nat(), ({ bytes }, at) => {
        const first = read(START, [bytes.subarray(0, at % (bytes.length + 1))], 1000);
        const second = read(first.reader.position, [bytes], 1000);
        expect([...first.lines, ...second.lines]).toEqual(read(START, [bytes], 1000).lines);
        expect(second.reader.anchored).toBe(first.lines.length > 0);
      }),
      { numRuns: 300 },
    );
  });

  it("does not split a UTF-8 character", () => {
    const { lines } = read(START, [Buffer.from(`${timestampOf(EPOCH)} a${"😀".repeat(20)}\n`)]);
    expect(lines.map(({ text }) => Buffer.from(text, "latin1").toString())).toEqual([
      `a${"😀".repeat(9)}`,
      "😀".repeat(10),
      "😀",
    ]);
  });

  it("reads a node's own time zone, and a shorter fraction", () => {
    const { lines } = read(START, [Buffer.from("2027-01-15T09:00:00.000000007+01:00 a\n2027-01-15T08:00:00.5Z b\n")]);
    expect(lines.map(({ time }) => time)).toEqual(["1800000000.7", "1800000000.500000000"]);
  });

  it("takes text without a timestamp for the kubelet's, not the container's", () => {
    const { lines, reader } = read(START, [Buffer.from(`${timestampOf(EPOCH)} a\nfailed to create fsnotify watcher`)]);
    reader.close();
    expect([lines.length, reader.complaint]).toEqual([1, "failed to create fsnotify watcher"]);
  });
});

describe("a batch", () => {
  const lineOf = (bytes: Buffer, nanos: number): Line => ({
    bytes,
    start: 0,
    end: bytes.length,
    seconds: 1_800_000_000,
    nanos,
    sequence: 1,
    part: 0,
  });
  const streams = ["a", "b"].map((pod) => new Stream({ pod }));

  it("is JSON that holds every byte as it was, by stream, whole or entry by entry", () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(1), anyText), { minLength: 1 }), (entries) => {
        const batch = new Batch(500);
        entries.forEach(([stream, text], index) => batch.add(streams[stream]!, lineOf(text, index)));
        const expected = [...new Set(entries.map(([stream]) => stream))].map((stream) => ({
          stream: streams[stream]!.labels,
          values: entries.flatMap(([own, text], index) =>
            own === stream ? [[`${EPOCH + BigInt(index)}`, text.toString("latin1")]] : [],
          ),
        }));
        for (const slices of [batch.slices(), singleEntries(batch.slices())]) {
          expect(JSON.parse(Buffer.concat(pushBody(slices)).toString("latin1"))).toEqual({ streams: expected });
        }
      }),
    );
  });

  it("has room for a longest line of control characters, and prints it with its origin", () => {
    const batch = new Batch(1);
    batch.add(streams[0]!, { ...lineOf(Buffer.alloc(1000), 7), sequence: 12_345, part: 678 });
    expect(JSON.parse(asJsonLines(batch.slices()))).toEqual({
      pod: "a",
      time: "2027-01-15T08:00:00.000000007Z",
      sequence: "12345",
      part: "678",
      log: "\0".repeat(1000),
    });
  });
});
