import type { Lease } from "../shared/state-store";
import { type Copy, type Extent, headOf, NOTHING, openKey, sealAt, startsLike } from "./copy";
import { type FileSource, Sources } from "./file-source";
import { type Job, warnIfInexact } from "./job";
import { Ledger, type ListedFile } from "./ledger";
import { RotatedError } from "./log-api";
import { newFileId, objectKey } from "./names";
import type { Archive, ObjectWriter } from "./object-writer";
import { confirmNew, type Reader, settle, sweep } from "./sweep";
import { Transfer } from "./transfer";

/** A file that ran out of time goes first in the next run. One that then took the whole run goes last. */
interface Turn {
  name?: string;
  first?: boolean;
}

export type FilesLease = Lease<Copy | Turn>;

/** One try at storing a file as a certain copy. */
interface Attempt {
  file: ListedFile;
  source: FileSource;
  id: string;
  copy: Copy;
  isNew: boolean;
  head: Copy["head"];
}

/** `again` asks for a new reading of the same file. */
type Outcome = "done" | "more" | "again";

/** Keeps one object per file, and overwrites it only with a file that starts with everything it holds. */
export async function syncFiles(job: Job, archive: Archive, lease: FilesLease): Promise<void> {
  const ledger = await Ledger.load<Copy, Turn>(lease);
  await sweep(job, ledger, new FileCopier(job, archive, ledger));
}

class FileCopier implements Reader {
  private readonly sources: Sources;
  /** Copies that turned out not to be a file's, and files that turned out to have grown. */
  private readonly ruledOut = new Set<string>();
  private readonly grown = new Set<string>();
  /** Where readings ended before the listed size. */
  private readonly earlyEnds = new Set<string>();
  /** The file that had the whole run. It alone is stored in part when time is up; another would fit next time. */
  private firstFile?: string;

  constructor(
    private readonly job: Job,
    private readonly archive: Archive,
    private readonly ledger: Ledger<Copy, Turn>,
  ) {
    this.sources = new Sources(job);
  }

  async plan(files: ListedFile[]): Promise<ListedFile[]> {
    const { name, first } = this.ledger.notes ?? {};
    const rank = (file: ListedFile) => (file.name !== name ? 0 : first ? -1 : 1);
    return this.ledger.changedIn(files).toSorted((a, b) => rank(a) - rank(b));
  }

  async read(file: ListedFile): Promise<"done" | "more"> {
    const { name } = file;
    this.firstFile ??= name;
    this.ruledOut.clear();
    let outcome: Outcome = "again";
    while (outcome === "again") outcome = await this.sources.read(file, (source) => this.store(file, source));
    if (outcome === "more") await this.ledger.saveNotes({ name, first: name !== this.firstFile });
    else if (this.ledger.notes?.name === name) await this.ledger.saveNotes({});
    return outcome;
  }

  private async store(file: ListedFile, source: FileSource): Promise<Outcome> {
    const attempt = this.identify(file, source, await source.head(this.job.sizes.headBytes));
    this.sources.noteRefusal(source);
    const { id, copy } = attempt;
    const transfer = new Transfer(source, this.job.run);
    const sealed = await transfer.passSealed(copy, file.name === this.firstFile);
    if (sealed !== "matches") return sealed === "late" ? "more" : this.ruleOut(attempt, transfer.at);

    const metadata = () => ({
      "read-by": source.byPortions ? "portions" : "download",
      ...(source.flaws.size > 0 && { inexact: [...source.flaws].join("; ") }),
    });
    const request = { key: openKey(id, copy), gzip: copy.gzip, metadata };
    return this.archive.write(request, (object) => this.fill(attempt, transfer, object));
  }

  /** The longest copy that the file starts like, or a new one. */
  private identify(file: ListedFile, source: FileSource, start: Buffer): Attempt {
    const { instance, settings } = this.job;
    const head = headOf(start);
    const [known] = this.ledger
      .candidatesFor(file)
      .filter(([id, copy]) => !this.ruledOut.has(id) && startsLike(copy, start))
      .toSorted(([, a], [, b]) => b.end.bytes - a.end.bytes);
    if (known) return { file, source, head, id: known[0], copy: known[1], isNew: false };
    const id = newFileId();
    const key = objectKey(instance, file, id, settings.datePartitions);
    const gzip = settings.gzip && !file.name.endsWith(".gz");
    return { file, source, head, id, copy: { name: file.name, key, gzip, head, end: NOTHING }, isNew: true };
  }

  private async fill(attempt: Attempt, transfer: Transfer, object: ObjectWriter): Promise<Outcome> {
    const { file, source, id, copy } = attempt;
    const write = (data: Buffer) => object.write(data);
    // A file that was only renamed is compared, not uploaded.
    const comparing = !copy.unconfirmed && file.size === copy.end.bytes && !this.grown.has(file.name);
    const known = await transfer.readTo(copy.end, comparing ? undefined : write, this.job.run.stopAt);
    if (known === "differs") return this.ruleOut(attempt, transfer.at);
    if (known === "late") return this.sealWhatIsStored(attempt);
    if (comparing && (await source.next())) {
      this.grown.add(file.name);
      return "again";
    }

    const late = (await transfer.readRest(write)) === "late";
    if (late && file.name !== this.firstFile) return "more";
    const short = late ? undefined : this.endedEarly(attempt);
    await source.confirm();
    const stored = await this.commit(attempt, transfer.at, object);
    if (late) {
      this.job.warn(`${file.name} takes more than one run, so it is stored as several objects.`);
      await this.ledger.save(id, sealAt(stored, stored.end), file);
      return "more";
    }
    const mendable = source.flaws.size > 0 && !this.sources.isDownloadDenied && !copy.sealed;
    const doubt = short ?? (mendable ? "the whole-file download keeps failing" : undefined);
    await settle(this.job, this.ledger, { id, entry: stored, file, doubt });
    return "done";
  }

  private async commit(attempt: Attempt, end: Extent, object: ObjectWriter): Promise<Copy> {
    const { file, source, id, copy, head, isNew } = attempt;
    if (end.bytes === copy.end.bytes && !copy.unconfirmed) {
      if (isNew) throw new RotatedError(file.name);
      return copy;
    }
    if (isNew) await confirmNew(this.job, this.ledger, file);
    const stored = { ...copy, head, end, unconfirmed: undefined };
    // Saved first: were the run killed after the upload, a file with only the older lines could overwrite these.
    await this.ledger.save(id, { ...stored, unconfirmed: true }, file);
    await object.commit();
    this.job.run.bytes += end.bytes - (copy.unconfirmed ? (copy.sealed?.bytes ?? 0) : copy.end.bytes);
    warnIfInexact(this.job, file.name, source.flaws);
    return stored;
  }

  /** A reading that ends before the listed size was cut or rotated, unless it ends at the same place twice. */
  private endedEarly({ file, source }: Attempt): string | undefined {
    const { reached = file.size } = source;
    if (reached >= file.size) return undefined;
    const end = `${file.name} ${file.signature} ${reached}`;
    const reason = `RDS lists ${file.size} bytes and sends ${reached}`;
    if (this.earlyEnds.has(end)) {
      warnIfInexact(this.job, file.name, new Set([reason]));
      return reason;
    }
    this.earlyEnds.add(end);
    throw new RotatedError(file.name);
  }

  /** The file is not what the copy holds, so that object must stay as it is. */
  private async ruleOut(attempt: Attempt, at: Extent): Promise<Outcome> {
    const { source, id, copy } = attempt;
    if (!(await source.next())) this.endedEarly(attempt);
    await source.confirm();
    const { sealed } = copy;
    // Only its last object differs, as when that was read the other way. The final ones still count.
    if (sealed && at.bytes > sealed.bytes) await this.ledger.update(id, sealAt(copy, sealed));
    else this.ruledOut.add(id);
    return "again";
  }

  /** Time ran out within what is already archived. Left as it is, the next run would get no further. */
  private async sealWhatIsStored({ file, id, copy }: Attempt): Promise<Outcome> {
    if (file.name !== this.firstFile) return "more";
    await this.ledger.update(id, sealAt(copy, copy.unconfirmed ? (copy.sealed ?? NOTHING) : copy.end));
    return "more";
  }
}
