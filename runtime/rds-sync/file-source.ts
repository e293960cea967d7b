import type { Job } from "./job";
import { isDenied, isThrottled, type LogFile, RotatedError } from "./log-api";
import { inHourOf, type Position, START, withOffset } from "./markers";
import { PortionReader } from "./portions";

export interface Chunk {
  data: Buffer;
  /** Where the chunk ends, if it came from the portion API. */
  position?: Position;
}

/** Enough to tell a file from the one that takes its name. */
const OPENING_LINES = 32;

/** One reading of a file: the whole-file download, or portions where that does not work. */
export class FileSource {
  private chunks: AsyncIterator<Chunk>;
  private readonly ahead: Chunk[] = [];
  private downloaded = 0;
  private portions?: PortionReader;
  /** The first lines, as the portion API gave them. */
  private opening?: string[];
  /** The download began, and then its connection failed. */
  broke = false;
  /** Why the download is not used. */
  refusal?: unknown;

  constructor(
    private readonly job: Job,
    private readonly file: LogFile,
    tryDownload: boolean,
  ) {
    this.chunks = tryDownload ? this.download() : this.readPortions(START);
  }

  get byPortions(): boolean {
    return this.portions !== undefined;
  }

  /** Why what was read may differ from the file. */
  get flaws(): Set<string> {
    return this.portions?.flaws ?? new Set();
  }

  /** How many bytes into the file the reading has come, where that is known. */
  get reached(): number | undefined {
    return this.portions ? this.portions.reached : this.downloaded;
  }

  async next(): Promise<Chunk | undefined> {
    return this.ahead.shift() ?? ((await this.chunks.next()).value as Chunk | undefined);
  }

  /** Makes `chunk` the next one again. */
  putBack(chunk: Chunk): void {
    this.ahead.unshift(chunk);
  }

  /** The first bytes, which `next` still returns. */
  async head(bytes: number): Promise<Buffer> {
    let length = 0;
    while (length < bytes) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      this.ahead.push(value);
      length += value.data.length;
    }
    return Buffer.concat(
      this.ahead.map(({ data }) => data),
      Math.min(length, bytes),
    );
  }

  /** Goes on by portions, from a position or a byte offset. The download cannot start within a file. */
  async jumpTo(place: Position | number): Promise<void> {
    await this.close();
    this.chunks = this.readPortions(place);
  }

  /** Portions are asked for by name, so a rotation between two of them splices two files. */
  async confirm(): Promise<void> {
    if (!this.opening) return;
    const again = await new PortionReader(this.job.api, this.file.name).readLines(this.opening.length);
    if (again.join("") !== this.opening.join("")) throw new RotatedError(this.file.name);
  }

  async close(): Promise<void> {
    this.ahead.length = 0;
    await this.chunks.return?.();
  }

  private async *download(mayRetry = true): AsyncGenerator<Chunk> {
    try {
      for await (const data of this.job.api.download(this.file.name)) {
        this.downloaded += data.length;
        yield { data };
      }
    } catch (error) {
      this.broke = this.downloaded > 0;
      // Throttling passes, and the many calls of the fallback would only add to it.
      if (this.broke || isThrottled(error)) throw error;
      // A stale connection is no reason for a copy that may not be exact.
      if (mayRetry && !isDenied(error)) return yield* this.download(false);
      this.refusal = error;
      yield* this.readPortions(START);
    }
  }

  private async *readPortions(place: Position | number): AsyncGenerator<Chunk> {
    const reader = (this.portions = new PortionReader(this.job.api, this.file.name));
    const opening = (this.opening ??= []);
    if (place !== START) {
      const lines = await reader.readLines(OPENING_LINES);
      if (opening.length === 0) opening.push(...lines);
      const { marker } = reader.position;
      reader.position =
        typeof place === "number" ? { marker: withOffset(marker, place), skip: 0 } : inHourOf(marker, place);
    }
    for (let lines = await reader.read(); lines.length > 0; lines = await reader.read()) {
      if (place === START) opening.push(...lines.slice(0, OPENING_LINES - opening.length));
      yield { data: Buffer.from(lines.join("")), position: reader.position };
    }
    if (reader.unfinished) yield { data: Buffer.from(reader.unfinished), position: reader.position };
  }
}

/** Remembers, for one run, where the whole-file download is not worth trying. */
export class Sources {
  private denied = false;
  private readonly breaks = new Map<string, number>();

  constructor(private readonly job: Job) {}

  /** Whether a copy by portions is as good as it will get. */
  get isDownloadDenied(): boolean {
    return this.denied;
  }

  async read<Result>(file: LogFile, use: (source: FileSource) => Promise<Result>): Promise<Result> {
    const source = new FileSource(this.job, file, !this.denied && (this.breaks.get(file.name) ?? 0) < 2);
    try {
      return await use(source);
    } finally {
      if (source.broke) this.breaks.set(file.name, (this.breaks.get(file.name) ?? 0) + 1);
      await source.close();
    }
  }

  /** Notes why a source fell back to portions, if it did. */
  noteRefusal({ refusal }: FileSource): void {
    if (!refusal) return;
    this.denied = isDenied(refusal);
    const remedy = this.denied ? " To allow it on every resource, set downloadAnyResource." : "";
    this.job.warn(`The whole-file download failed, so the portion API is used.${remedy} ${String(refusal)}`);
  }
}
