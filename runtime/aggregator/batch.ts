import type { Line } from "./lines";

/** A Loki stream. */
export class Stream {
  /** How the stream opens in a push. */
  readonly opening: Buffer;

  constructor(readonly labels: Record<string, string>) {
    this.opening = Buffer.from(`{"stream":${JSON.stringify(labels)},"values":[`);
  }
}

/** Entries of one stream as JSON, each followed by a comma and a newline. No other newline is left unescaped. */
export interface Slice {
  stream: Stream;
  json: Buffer;
}

const SEPARATOR = ",\n";
/** More than an entry's timestamp, metadata and punctuation. */
const ENTRY_OVERHEAD = 128;
const LONGEST_ESCAPE = "\\u0000".length;
const CONTROL_ESCAPES = Array.from({ length: 32 }, (_, byte) => JSON.stringify(String.fromCharCode(byte)).slice(1, -1));

function writeAscii(target: Buffer, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) target[at++] = text.charCodeAt(index);
  return at;
}

function writeDigits(target: Buffer, at: number, value: number, digits: number): number {
  for (let index = at + digits - 1; index >= at; index--) {
    const rest = (value / 10) >>> 0;
    target[index] = 0x30 + value - rest * 10;
    value = rest;
  }
  return at + digits;
}

/** Bytes above 127 go as they are, valid UTF-8 or not: Loki's parser does not look at them. */
function writeEscaped(target: Buffer, at: number, { bytes, start, end }: Line): number {
  const quote = 0x22;
  const backslash = 0x5c;
  for (let index = start; index < end; index++) {
    const byte = bytes[index]!;
    if (byte < 0x20) {
      at = writeAscii(target, at, CONTROL_ESCAPES[byte]!);
      continue;
    }
    if (byte === quote || byte === backslash) target[at++] = backslash;
    target[at++] = byte;
  }
  return at;
}

/** Lines on their way to Loki, already encoded. The bytes of a line never become a string. */
export class Batch {
  size = 0;
  lines = 0;
  /** When the first line came. */
  openedAt = 0;
  /** What to do once this batch and all before it are dealt with. A later step replaces one with the same key. */
  readonly afterwards = new Map<string, () => void>();
  private readonly usual: Buffer;
  private json: Buffer;
  private readonly ranges = new Map<Stream, { start: number; end: number }[]>();
  private latest?: { stream: Stream; start: number; end: number };

  constructor(maxBytes: number) {
    // The line that fills a batch goes over its size.
    this.json = this.usual = Buffer.allocUnsafeSlow(maxBytes + (maxBytes >> 3));
  }

  add(stream: Stream, line: Line): void {
    const worstCase = this.size + (line.end - line.start) * LONGEST_ESCAPE + ENTRY_OVERHEAD;
    if (worstCase > this.json.length) {
      const larger = Buffer.allocUnsafeSlow(worstCase + this.usual.length);
      this.json.copy(larger, 0, 0, this.size);
      this.json = larger;
    }
    const { json } = this;
    let at = writeAscii(json, this.size, '["');
    at = writeDigits(json, at, line.seconds, 10);
    at = writeDigits(json, at, line.nanos, 9);
    at = writeAscii(json, at, '","');
    at = writeEscaped(json, at, line);
    at = writeAscii(json, at, line.sequence > 1 || line.part > 0 ? `",${metadataOf(line)}]` : '"]');
    at = writeAscii(json, at, SEPARATOR);

    if (this.latest?.stream !== stream) {
      this.latest = { stream, start: this.size, end: at };
      if (!this.ranges.get(stream)?.push(this.latest)) this.ranges.set(stream, [this.latest]);
    }
    this.latest.end = this.size = at;
    this.lines++;
  }

  /** The entries, with those of a stream together and in order. */
  slices(): Slice[] {
    return [...this.ranges].flatMap(([stream, ranges]) =>
      ranges.map(({ start, end }) => ({ stream, json: this.json.subarray(start, end) })),
    );
  }

  clear(): void {
    this.size = this.lines = this.openedAt = 0;
    this.json = this.usual;
    this.afterwards.clear();
    this.ranges.clear();
    this.latest = undefined;
  }
}

function metadataOf({ sequence, part }: Line): string {
  return JSON.stringify({ sequence: sequence > 1 ? `${sequence}` : undefined, part: part ? `${part}` : undefined });
}

const [BODY_START, NEXT_STREAM, BODY_END] = [Buffer.from('{"streams":['), Buffer.from("]},"), Buffer.from("]}]}")];

/** The body of a push, in pieces. */
export function pushBody(slices: Slice[]): Buffer[] {
  const pieces: Buffer[] = [BODY_START];
  slices.forEach(({ stream, json }, index) => {
    if (slices[index - 1]?.stream !== stream) pieces.push(stream.opening);
    const next = slices[index + 1];
    if (next?.stream === stream) pieces.push(json);
    else pieces.push(json.subarray(0, -SEPARATOR.length), next ? NEXT_STREAM : BODY_END);
  });
  return pieces;
}

/** A slice for each entry. */
export function singleEntries(slices: Slice[]): Slice[] {
  return slices.flatMap(({ stream, json }) => {
    const entries: Slice[] = [];
    for (let start = 0, end; (end = json.indexOf(0x0a, start) + 1) > 0; start = end) {
      entries.push({ stream, json: json.subarray(start, end) });
    }
    return entries;
  });
}

/** The entries as lines of JSON that say where each came from. */
export function asJsonLines(slices: Slice[]): string {
  const lines = singleEntries(slices).map(({ stream, json }) => {
    const [time, log, metadata] = JSON.parse(json.subarray(0, -SEPARATOR.length).toString()) as [
      string,
      string,
      object?,
    ];
    const second = new Date(Number(time.slice(0, -9)) * 1000).toISOString().slice(0, -4);
    return `${JSON.stringify({ ...stream.labels, ...metadata, time: `${second}${time.slice(-9)}Z`, log })}\n`;
  });
  return lines.join("");
}
