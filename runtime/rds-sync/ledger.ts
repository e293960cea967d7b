import { hash } from "node:crypto";
import type { Lease } from "../shared/state-store";
import type { LogFile } from "./log-api";
import { familyOf, isDated } from "./names";

/** What is saved about one file, whatever its name is by now. */
export interface Entry {
  /** The name that it was last read under. */
  name: string;
  /** The signature that it had when it was last read to its end. */
  seen?: string;
  /** When that was. */
  seenAt?: number;
  /** How many reads in a row ended in doubt. */
  doubts?: number;
  missingSince?: number;
}

export interface ListedFile extends LogFile {
  /** While this stays the same, the name holds the same bytes. */
  signature: string;
}

const NOTES_ITEM = "#notes";
/** A listing takes several pages, and can miss a file that is renamed in between. */
const MISSING_GRACE = 15 * 60_000;

/**
 * Size and time tell files apart, except where two of a family share both. Such twins can take each other's name
 * unnoticed, so their signature also holds the names of them all, which a rotation changes.
 */
export function withSignatures(files: LogFile[]): ListedFile[] {
  const groups = Map.groupBy(files, ({ name, size, lastWritten }) => `${familyOf(name)} ${size} ${lastWritten}`);
  return [...groups.values()].flatMap((twins) => {
    const names = twins.map(({ name }) => name).toSorted();
    const shared = twins.length > 1 ? `:${hash("sha256", names.join("\n")).slice(0, 12)}` : "";
    return twins.map((file) => ({
      ...file,
      signature: `${file.size}:${file.lastWritten}${isDated(file.name) ? "" : shared}`,
    }));
  });
}

/** The checkpoints of one instance, one item per file, and which of them the latest listing accounts for. */
export class Ledger<Saved extends Entry, Notes> {
  /** Entries that no file has been matched with since the listing, by family. */
  private free = new Map<string, string[]>();
  /** The file that each of the other entries was matched with. */
  private readonly held = new Map<string, ListedFile>();

  private constructor(
    private readonly lease: Lease<Saved | Notes>,
    private readonly entries: Map<string, Saved>,
    public notes: Notes | undefined,
  ) {}

  static async load<Saved extends Entry, Notes>(lease: Lease<Saved | Notes>): Promise<Ledger<Saved, Notes>> {
    const items = await lease.load();
    const notes = items.get(NOTES_ITEM) as Notes | undefined;
    items.delete(NOTES_ITEM);
    return new Ledger(lease, items as Map<string, Saved>, notes);
  }

  /** Starts over with a listing. Returns the files to read, oldest first, since those are the next to be deleted. */
  changedIn(files: ListedFile[]): ListedFile[] {
    const changed = new Map(files.map((file) => [file.name, file]));
    this.held.clear();
    for (const [id, { name, seen }] of this.entries) {
      const file = changed.get(name);
      if (!file || file.signature !== seen) continue;
      this.held.set(id, file);
      changed.delete(name);
    }
    const unmatched = [...this.entries.keys()].filter((id) => !this.held.has(id));
    this.free = Map.groupBy(unmatched, (id) => familyOf(this.entries.get(id)!.name));
    // Among equals, a rotated name goes before the live one.
    return [...changed.values()].toSorted((a, b) => a.lastWritten - b.lastWritten || (a.name < b.name ? 1 : -1));
  }

  /** The entries that could be this file's, those of the same name first. Only content can decide. */
  candidatesFor({ name }: LogFile): [string, Saved][] {
    return (this.free.get(familyOf(name)) ?? [])
      .filter((id) => !this.held.has(id))
      .map((id): [string, Saved] => [id, this.entries.get(id)!])
      .filter(([, entry]) => !isDated(entry.name) || name.startsWith(entry.name))
      .toSorted(([, a], [, b]) => Number(b.name === name) - Number(a.name === name));
  }

  /** The other files of a family that are accounted for, but that a rotation could have moved to this name. */
  movableTo({ name }: LogFile): ListedFile[] {
    if (isDated(name)) return [];
    const family = familyOf(name);
    return [...this.held.values()].filter((file) => !isDated(file.name) && familyOf(file.name) === family);
  }

  /** Since when a file's new lines may have been waiting. */
  behindSince(file: LogFile): number {
    const [, entry] = this.candidatesFor(file)[0] ?? [];
    return Math.min(file.lastWritten, (entry?.name === file.name && entry.seenAt) || Infinity);
  }

  /** Saves an entry as this file's. The file is read again next time, unless `seenAt` says when it was finished. */
  async save(id: string, entry: Saved, file: ListedFile, seenAt?: number): Promise<void> {
    const progress = seenAt === undefined ? { seen: undefined } : { seen: file.signature, seenAt, doubts: undefined };
    await this.write([[id, { ...entry, ...progress, name: file.name, missingSince: undefined }]]);
    this.held.set(id, file);
  }

  /** Saves an entry without matching it with a file. */
  async update(id: string, entry: Saved): Promise<void> {
    await this.write([[id, { ...entry, seen: undefined }]]);
  }

  /** Saves notes about the instance as a whole, after any entries that they depend on. */
  async saveNotes(notes: Notes, entries: [string, Saved][] = []): Promise<void> {
    await this.write(entries);
    await this.lease.save([[NOTES_ITEM, notes]]);
    this.notes = notes;
  }

  /** Forgets files that have been gone for a while. Call it only once every changed file has been matched. */
  async prune(now: number): Promise<void> {
    const changes = [...this.entries].flatMap(([id, entry]): [string, Saved | undefined][] => {
      const { missingSince } = entry;
      if (this.held.has(id)) return missingSince === undefined ? [] : [[id, { ...entry, missingSince: undefined }]];
      if (missingSince === undefined) return [[id, { ...entry, missingSince: now }]];
      return now - missingSince > MISSING_GRACE ? [[id, undefined]] : [];
    });
    await this.write(changes);
  }

  private async write(changes: [string, Saved | undefined][]): Promise<void> {
    if (changes.length === 0) return;
    try {
      await this.lease.save(changes);
    } catch (cause) {
      throw new LedgerError(`The checkpoint could not be saved. ${String(cause)}`, { cause });
    }
    for (const [id, entry] of changes) {
      if (entry) this.entries.set(id, entry);
      else this.entries.delete(id);
    }
  }
}

/** A save that failed may still have landed, so the ledger in memory cannot be used after this. */
export class LedgerError extends Error {}
