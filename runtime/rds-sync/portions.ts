import { isDenied, isUnreadable, type LogApi, type Portion } from "./log-api";
import { movesOn, offsetOf, type Position, START, withOffset } from "./markers";

const MAX_LINES = 10_000;
const MAX_BYTES = 1_000_000;
const TRUNCATED = /\[Your log message was truncated\]\n?$/;
/** The longest line that is fetched whole from the download. */
const MAX_LINE_BYTES = 4 * MAX_BYTES;
const NEWLINE = 0x0a;

/** Reads whole lines through the portion API, around its faults. */
export class PortionReader {
  /** Why what was read may differ from the file. */
  readonly flaws = new Set<string>();
  /** The last line, while it has no line break. `position` stays before it. */
  unfinished = "";
  /** About how many bytes into the file the last portion ended, if its marker tells. */
  reached?: number;
  private linesThatFit = MAX_LINES;

  constructor(
    private readonly api: LogApi,
    private readonly name: string,
    public position: Position = START,
    /** Fetch what a portion cannot carry from the whole-file download. */
    private readonly mayDownload = false,
  ) {}

  /** The next lines, with their line breaks. None means the end of the file, for now. */
  async read(limit = MAX_LINES): Promise<string[]> {
    for (;;) {
      const { marker, skip } = this.position;
      const portion = await this.fetch(marker, skip + limit);
      const lines = linesOf(portion.data);
      this.unfinished = lines.at(-1)?.endsWith("\n") === false ? lines.pop()! : "";
      const fresh = lines.slice(skip, skip + limit);

      const movedOn = portion.data !== "" && movesOn(marker, portion.marker);
      this.measure(marker, portion, movedOn);
      this.position =
        movedOn && !this.unfinished && lines.length <= skip + limit
          ? { marker: portion.marker, skip: Math.max(0, skip - lines.length) }
          : { marker, skip: skip + fresh.length };
      if (fresh.length > 0 || this.position.marker === marker) return fresh;
    }
  }

  /** Up to `count` lines, fewer only at the end of the file. */
  async readLines(count: number): Promise<string[]> {
    const lines: string[] = [];
    while (lines.length < count) {
      const next = await this.read(Math.min(MAX_LINES, count - lines.length));
      if (next.length === 0) break;
      lines.push(...next);
    }
    return lines;
  }

  private measure(marker: string, { data, marker: next }: Portion, movedOn: boolean): void {
    const from = offsetOf(marker);
    const counted = from === undefined ? undefined : from + Buffer.byteLength(data);
    this.reached = movedOn ? offsetOf(next) : counted;
    // Non-ASCII text comes back as question marks or replacement characters.
    if (/[?\uFFFD]/.test(data)) this.flaws.add("the portion API may have replaced non-ASCII text");
    else if (this.reached !== counted && this.flaws.size === 0) this.flaws.add("the portion API changed some bytes");
  }

  /** A portion that is cut ends within a line, and its marker skips the rest, so it is redone with fewer lines. */
  private async fetch(marker: string, wanted: number): Promise<Portion> {
    for (let lines = Math.min(wanted, this.linesThatFit); ;) {
      const portion = await this.api.portion(this.name, marker, lines).catch(async (error: unknown) => {
        if (!isUnreadable(error)) throw error;
        return (await this.fromDownload(marker, wanted)) ?? Promise.reject(unreadable(error));
      });
      if ("downloaded" in portion || !isCut(portion.data)) {
        this.linesThatFit = Math.min(MAX_LINES, Math.max(this.linesThatFit, Math.ceil(lines * 1.1)));
        return portion;
      }
      if (lines === 1) return (await this.fromDownload(marker, wanted)) ?? this.cutShort(portion);
      lines = Math.max(1, Math.min(lines - 1, linesOf(portion.data).length - 1));
      // Asking for a little less than what fitted saves most of the repeats.
      this.linesThatFit = Math.max(16, Math.floor(lines * 0.75));
    }
  }

  private cutShort({ data, marker }: Portion): Portion {
    this.flaws.add("a line that is too long for the portion API is cut short");
    return { data: data.endsWith("\n") ? data : `${data}\n`, marker };
  }

  /** The portion at a marker, cut from the whole-file download, where that is possible. */
  private async fromDownload(marker: string, wanted: number): Promise<(Portion & { downloaded: true }) | undefined> {
    const start = offsetOf(marker);
    if (!this.mayDownload || start === undefined) return undefined;
    const kept: Buffer[] = [];
    let [end, lines] = [0, 0];
    try {
      reading: for await (const chunk of this.api.download(this.name)) {
        let from = Math.min(chunk.length, Math.max(0, start - end));
        for (end += from; from < chunk.length;) {
          const piece = chunk.subarray(from, chunk.indexOf(NEWLINE, from) + 1 || undefined);
          kept.push(piece);
          from += piece.length;
          end += piece.length;
          if (end - start > MAX_BYTES + MAX_LINE_BYTES) return undefined;
          if (piece.at(-1) === NEWLINE && (++lines === wanted || end - start > MAX_BYTES)) break reading;
        }
      }
    } catch (error) {
      if (isDenied(error)) return undefined;
      throw error;
    }
    return { data: Buffer.concat(kept).toString(), marker: withOffset(marker, end), downloaded: true };
  }
}

function linesOf(data: string): string[] {
  return data.match(/[^\n]*\n|[^\n]+$/g) ?? [];
}

function isCut(data: string): boolean {
  return TRUNCATED.test(data.slice(-100)) || (!data.endsWith("\n") && Buffer.byteLength(data) >= MAX_BYTES);
}

function unreadable(cause: unknown): Error {
  const remedy = "Only the whole-file download can read it; if that is denied, set downloadAnyResource.";
  return new Error(`The portion API refuses the file, as it does for binary content. ${remedy} ${String(cause)}`);
}
