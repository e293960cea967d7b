import type { Lease } from "../shared/state-store";
import { type Cursor, digestOf, extendOpening, isComplete, newCursor, OPENING_LINES, opensWith } from "./cursor";
import { type Job, warnIfInexact } from "./job";
import { Ledger, type ListedFile } from "./ledger";
import { RotatedError } from "./log-api";
import { inHourOf, offsetOf, START, withOffset } from "./markers";
import { familyOf, newFileId, objectKey } from "./names";
import { PortionReader } from "./portions";
import type { TailSettings } from "./settings";
import { ship } from "./ship";
import { confirmNew, type Reader, settle, sweep } from "./sweep";

/** Saved when an instance is first seen. */
interface Beginning {
  /** Rotated files that were last written by then are not shipped. */
  ignoredUntil: number;
}

export type TailLease = Lease<Cursor | Beginning>;

interface Followed {
  file: ListedFile;
  id: string;
  cursor: Cursor;
  isNew: boolean;
}

/** So that one file's backlog does not hold up the others. */
const BATCHES_PER_TURN = 8;
/** After this long, a last line without a line break is taken to be all there is. */
const FRAGMENT_WAIT = 6 * 60_000;

/** Follows files by marker. A cursor belongs to a file's first lines, not to its name or to the marker's hour. */
export class Tail implements Reader {
  /** Live files to start at the end of. Should that fail, they are shipped from their start, which loses nothing. */
  private readonly toSkip = new Set<string>();

  private constructor(
    private readonly job: Job,
    private readonly from: TailSettings["from"],
    private readonly ledger: Ledger<Cursor, Beginning>,
  ) {}

  static async open(job: Job, from: TailSettings["from"], lease: TailLease): Promise<Tail> {
    return new Tail(job, from, await Ledger.load<Cursor, Beginning>(lease));
  }

  poll(): Promise<void> {
    return sweep(this.job, this.ledger, this);
  }

  async plan(files: ListedFile[]): Promise<ListedFile[]> {
    const { ledger } = this;
    this.toSkip.clear();
    const { ignoredUntil } = ledger.notes ?? (await this.begin(files));
    const isFollowed = (file: ListedFile) => ledger.candidatesFor(file)[0]?.[1].name === file.name;
    return ledger.changedIn(files).filter((file) => file.lastWritten > ignoredUntil || isFollowed(file));
  }

  async read(file: ListedFile): Promise<"done" | "more"> {
    const followed = this.toSkip.has(file.name) ? await this.skipToEnd(file) : await this.identify(file);
    for (let turn = 0; turn < BATCHES_PER_TURN && this.job.run.hasTime; turn++) {
      const { opening, position, line } = followed.cursor;
      // A file that is still only a banner may be the twin of the cursor's own, which its marker would select.
      const from = isComplete(opening) ? position : { ...START, skip: line };
      const reader = new PortionReader(this.job.api, file.name, from, true);
      const { lines, ended } = await this.readBatch(reader, followed);
      if (lines.length > 0) await this.deliver(followed, lines, reader);
      if (ended) return this.finish(followed, reader);
      await this.ledger.save(followed.id, followed.cursor, file);
    }
    return "more";
  }

  /** The live file of a family is the one written last. */
  private async begin(files: ListedFile[]): Promise<Beginning> {
    const beginning = { ignoredUntil: -1 };
    const cursors: [string, Cursor][] = [];
    const families = this.from === "oldest" ? [] : Map.groupBy(files, ({ name }) => familyOf(name)).values();
    for (const family of families) {
      const latest = family.reduce((time, file) => Math.max(time, file.lastWritten), 0);
      for (const { name, lastWritten } of family) {
        if (lastWritten === latest) cursors.push([newFileId(), newCursor(name)]);
        else beginning.ignoredUntil = Math.max(beginning.ignoredUntil, lastWritten);
      }
    }
    await this.ledger.saveNotes(beginning, cursors);
    if (this.from === "now") for (const [, { name }] of cursors) this.toSkip.add(name);
    return beginning;
  }

  /** The cursor whose first lines the file has, or a new one. */
  private async identify(file: ListedFile): Promise<Followed> {
    const candidates = this.ledger
      .candidatesFor(file)
      .filter(([, { opening, name }]) => opening.lines > 0 || name === file.name)
      .toSorted(([, a], [, b]) => b.opening.lines - a.opening.lines);
    const count = candidates[0]?.[1].opening.lines ?? 0;
    const matchOf = (lines: string[]) => candidates.find(([, { opening }]) => opensWith(lines, opening));
    const { lines, reader } = await this.probe(file, count);
    const [id, cursor] = matchOf(lines) ?? [];
    // A rotation during the probe can make a known file look new.
    if (!id && matchOf((await this.probe(file, count)).lines)) throw new RotatedError(file.name);
    if (!id || !cursor) return { file, id: newFileId(), cursor: newCursor(file.name), isNew: true };
    const position = inHourOf(reader.position.marker, cursor.position);
    return { file, id, cursor: { ...cursor, position }, isNew: false };
  }

  private async skipToEnd(file: ListedFile): Promise<Followed> {
    const followed = await this.identify(file);
    const { lines, reader } = await this.probe(file, OPENING_LINES);
    const cursor = {
      ...followed.cursor,
      opening: extendOpening(followed.cursor.opening, 0, lines),
      line: lines.length,
    };
    if (isComplete(cursor.opening)) {
      const { marker } = await this.job.api.portion(file.name, undefined, 1);
      // Just past the hour, that marker is already the next file's.
      const end = offsetOf(marker) === 0 ? withOffset(reader.position.marker, file.size) : marker;
      cursor.position = { marker: end, skip: 0 };
      await this.confirm(file, cursor);
    }
    await this.ledger.save(followed.id, cursor, file);
    return { ...followed, cursor };
  }

  private async probe(file: ListedFile, count: number) {
    const reader = new PortionReader(this.job.api, file.name, START, true);
    return { lines: await reader.readLines(count), reader };
  }

  /** Portions are asked for by name. They are the file's if the name still holds it afterwards. */
  private async confirm(file: ListedFile, { opening }: Cursor): Promise<void> {
    if (!opensWith((await this.probe(file, opening.lines)).lines, opening)) throw new RotatedError(file.name);
  }

  private async readBatch(reader: PortionReader, { file, cursor: { pending } }: Followed) {
    if (pending) {
      const lines = await reader.readLines(pending.lines);
      // Fewer lines must not replace the batch.
      if (lines.length < pending.lines) throw new RotatedError(file.name);
      return { lines, ended: false };
    }
    const lines: string[] = [];
    for (let length = 0; length < this.job.sizes.batchBytes && this.job.run.hasTime;) {
      const next = await reader.read();
      if (next.length === 0) return { lines, ended: true };
      lines.push(...next);
      length += next.reduce((sum, line) => sum + line.length, 0);
    }
    return { lines, ended: false };
  }

  private async deliver(followed: Followed, lines: string[], { position, flaws }: PortionReader): Promise<void> {
    const { file, id, cursor } = followed;
    const pending = cursor.pending ?? {
      lines: lines.length,
      key: this.keyOf(followed),
      time: cursor.time ?? file.lastWritten,
    };
    const announced = { ...cursor, opening: extendOpening(cursor.opening, cursor.line, lines), pending };
    await this.confirm(file, announced);
    if (followed.isNew) await confirmNew(this.job, this.ledger, file);
    await this.ledger.save(id, announced, file);

    const idOf = (index: number) => `${id}-${cursor.line + index + 1}`;
    const time = await ship(this.job, { ...pending, name: file.name, lines, idOf, flaws });
    warnIfInexact(this.job, file.name, flaws);
    const line = cursor.line + lines.length;
    followed.cursor = { ...announced, position, line, time, pending: undefined, doubts: undefined };
    followed.isNew = false;
  }

  private async finish(followed: Followed, { unfinished, reached, flaws }: PortionReader): Promise<"done"> {
    const { file, id, cursor } = followed;
    const fragment = unfinished ? digestOf(unfinished) : undefined;
    if (fragment && fragment !== cursor.fragment) {
      await this.confirm(file, cursor);
      await this.ledger.save(id, cursor, file);
      if (this.job.run.clock.now() - file.lastWritten < FRAGMENT_WAIT) return "done";
      // The cursor stays before the line, which is shipped again in full should it ever be completed.
      const [key, time] = [this.keyOf(followed, `.${fragment}`), cursor.time ?? file.lastWritten];
      const idOf = () => `${id}-${cursor.line + 1}.${fragment}`;
      await ship(this.job, { name: file.name, key, lines: [unfinished], idOf, time, flaws });
    }
    const doubt = (reached ?? Infinity) < file.size ? `RDS lists ${file.size} bytes and sends ${reached}` : undefined;
    await settle(this.job, this.ledger, { id, entry: { ...cursor, fragment }, file, doubt });
    return "done";
  }

  private keyOf({ file, id, cursor }: Followed, suffix = ""): string {
    const label = `${id}.${String(cursor.line + 1).padStart(10, "0")}${suffix}`;
    return objectKey(this.job.instance, file, label, this.job.settings.datePartitions);
  }
}
