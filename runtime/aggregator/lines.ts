/** A place in a log: its newest timestamp so far, and the number of lines since the first one that had it. */
export interface Position {
  seconds: number;
  nanos: number;
  /** 0 where no line has been read, and the time only says where to begin. */
  count: number;
}

export function samePlace(a: Position, b: Position): boolean {
  return a.seconds === b.seconds && a.nanos === b.nanos && a.count === b.count;
}

/** A line, or part of a long one. The reader reuses the object, so a sink copies what it needs. */
export interface Line {
  bytes: Buffer;
  start: number;
  end: number;
  seconds: number;
  nanos: number;
  /** From 2 up for a line that did not move the clock on. Without it Loki would take a repeat for a duplicate. */
  sequence: number;
  /** From 1 up for the parts of a long line, else 0. */
  part: number;
}

const NEWLINE = 0x0a;
const SPACE = 0x20;
const ZERO = 0x30;
const SECOND_LENGTH = "2026-01-31T08:00:00".length;
const UTC_LENGTH = "2026-01-31T08:00:00.000000000Z".length;
const LONGEST_PREFIX = "2026-01-31T08:00:00.000000000+01:00 ".length;
const PREFIX = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d) /;
const NOTHING: Buffer = Buffer.alloc(0);

/** The time at the start of a served line, and where its text begins. */
export function parsePrefix(text: string): { seconds: number; nanos: number; length: number } | undefined {
  const [prefix, second, fraction = "", zone] = PREFIX.exec(text) ?? [];
  const seconds = Date.parse(`${second}${zone}`) / 1000;
  if (!prefix || Number.isNaN(seconds)) return undefined;
  return { seconds, nanos: Number(fraction.padEnd(9, "0")), length: prefix.length };
}

/** Splits one response of the pod log API into lines, and passes on those that come after a position. */
export class LineReader {
  /** After the last whole line that was passed on. */
  readonly position: Position;
  /** Whether anything was passed on. */
  hasRead = false;
  /** Text without a timestamp at the end of the response. That is the kubelet speaking, not the container. */
  complaint?: string;

  /** The API resumes at whole seconds, so a response starts with lines that were read before. */
  private seeking = true;
  private sawOlder = false;
  private found = 0;
  private readonly toFind: number;
  private carry = NOTHING;
  private state: "between" | "passing" | "skipping" = "between";
  private readonly line: Line = { bytes: NOTHING, start: 0, end: 0, seconds: 0, nanos: 0, sequence: 0, part: 0 };
  private readonly knownSecond = { text: Buffer.alloc(SECOND_LENGTH), seconds: 0 };

  constructor(
    from: Position,
    private readonly maxLineBytes: number,
    private readonly sink: (line: Line) => void,
  ) {
    this.position = { ...from };
    this.toFind = from.count;
  }

  /** The response held the line that the position names, so it is the same file and nothing lies between. */
  get anchored(): boolean {
    return this.toFind > 0 && this.found === this.toFind;
  }

  /** The response held lines from before the position and stopped before it, so it was cut. */
  get endedShort(): boolean {
    return this.seeking && this.toFind > 0 && this.sawOlder;
  }

  /** Bytes after the last newline. */
  get leftOver(): number {
    return this.carry.length;
  }

  feed(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      if (this.carry.length > 0) {
        const joined = Buffer.concat([this.carry, chunk.subarray(0, end)]);
        this.carry = NOTHING;
        this.take(joined, 0, joined.length, true);
      } else {
        this.take(chunk, start, end, true);
      }
      start = end + 1;
    }
    if (start < chunk.length) this.carry = Buffer.concat([this.carry, chunk.subarray(start)]);
    if (this.carry.length > this.maxLineBytes + LONGEST_PREFIX) {
      this.carry = this.carry.subarray(this.take(this.carry, 0, this.carry.length, false));
    }
    this.line.bytes = NOTHING;
  }

  /** Looks at what is left when the response ends. */
  close(): void {
    if (this.state !== "between" || this.carry.length === 0) return;
    const text = this.carry.toString("utf8", 0, 300);
    if (!parsePrefix(text)) this.complaint = text;
  }

  /** Passes on a last line that has no newline. Only for a log that has ended: elsewhere it is a line cut short. */
  flush(): void {
    if (this.carry.length > 0) this.feed(Buffer.of(NEWLINE));
  }

  /** Takes a line, or as many full parts as there are of one that goes on. Returns where it stopped. */
  private take(bytes: Buffer, start: number, end: number, whole: boolean): number {
    const { line, position } = this;
    if (this.state === "between") {
      const textStart = this.readTime(bytes, start, end);
      this.complaint = textStart < 0 ? bytes.toString("utf8", start, Math.min(end, start + 300)) : undefined;
      this.state = textStart >= 0 && this.isNew() ? "passing" : "skipping";
      start = textStart;
    }
    if (this.state === "passing") {
      this.hasRead = true;
      line.bytes = bytes;
      while (end - start > this.maxLineBytes) {
        let cut = start + this.maxLineBytes;
        // Not inside a UTF-8 character.
        for (let steps = 0; steps < 3 && (bytes[cut]! & 0xc0) === 0x80; steps++) cut--;
        this.pass(start, cut, line.part + 1);
        start = cut;
      }
      if (!whole) return start;
      this.pass(start, end, line.part && line.part + 1);
      if (line.sequence === 1) {
        position.seconds = line.seconds;
        position.nanos = line.nanos;
      }
      position.count = line.sequence;
    }
    if (whole) this.state = "between";
    return end;
  }

  private pass(start: number, end: number, part: number): void {
    this.line.start = start;
    this.line.end = end;
    this.line.part = part;
    this.sink(this.line);
  }

  /** Standard output and error are stamped apart, so a new line can be a little older than the one before it. */
  private isNew(): boolean {
    const { line, position } = this;
    const order = line.seconds - position.seconds || line.nanos - position.nanos;
    if (this.seeking && order <= 0) {
      this.sawOlder ||= order < 0;
      if (order < 0 && this.found === 0) return false;
      if (this.toFind > 0) {
        this.seeking = ++this.found < this.toFind;
        return false;
      }
    }
    this.seeking = false;
    line.sequence = order > 0 ? 1 : position.count + 1;
    line.part = 0;
    return true;
  }

  /** Sets the line's time. Returns where its text starts, or -1 if it has no timestamp. */
  private readTime(bytes: Buffer, start: number, end: number): number {
    const { line, knownSecond } = this;
    const usual = end - start > UTC_LENGTH && bytes[start + UTC_LENGTH] === SPACE && bytes[start + 29] === 0x5a;
    let same = 0;
    while (usual && same < SECOND_LENGTH && bytes[start + same] === knownSecond.text[same]) same++;
    if (same === SECOND_LENGTH) {
      let nanos = 0;
      for (let at = start + SECOND_LENGTH + 1; at < start + UTC_LENGTH - 1; at++)
        nanos = nanos * 10 + bytes[at]! - ZERO;
      line.seconds = knownSecond.seconds;
      line.nanos = nanos;
      return start + UTC_LENGTH + 1;
    }

    const time = parsePrefix(bytes.toString("latin1", start, Math.min(end, start + LONGEST_PREFIX)));
    if (!time) return -1;
    line.seconds = time.seconds;
    line.nanos = time.nanos;
    if (usual) {
      bytes.copy(knownSecond.text, 0, start, start + SECOND_LENGTH);
      knownSecond.seconds = time.seconds;
    }
    return start + time.length;
  }
}
