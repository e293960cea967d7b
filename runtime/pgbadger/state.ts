import { createHash, randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import type { PgBadgerSettings } from "./settings";

const FORMAT = 1;
/** Longer than a message can wait in the queue and then in the dead-letter queue. */
const REMEMBERED_DAYS = 35;

/** What is counted. Replacing this one file is the only commit there is. */
export interface Ledger {
  format: number;
  anonymized: boolean;
  perDatabase: boolean;
  /** pgBadger's binary files, by day. A file that is not listed here does not count. */
  days: Record<string, string[]>;
  /** Days whose reports are behind their files. */
  stale: string[];
  /** Fingerprints of the keys and the contents of counted chunks, with the day on which each was counted. */
  counted: Record<string, number>;
}

function fingerprint(text: string): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, 16);
}

/** The statistics on the file system. Only the holder of the lock opens them. */
export class State {
  private constructor(
    private readonly folder: string,
    public ledger: Ledger,
  ) {}

  static async open({ stateFolder, anonymize, perDatabase }: PgBadgerSettings): Promise<State> {
    const empty: Ledger = { format: FORMAT, anonymized: anonymize, perDatabase, days: {}, stale: [], counted: {} };
    const state = new State(stateFolder, (await readLedger(path.join(stateFolder, "ledger.json"))) ?? empty);
    const { ledger } = state;
    await mkdir(state.fileOf(""), { recursive: true });
    // Statistics that hold values must not be published as anonymous, and the two layouts cannot be added up.
    const startsOver = (anonymize && !ledger.anonymized) || perDatabase !== ledger.perDatabase;
    if (startsOver) await state.commit({ ...empty, counted: ledger.counted });
    else if (anonymize !== ledger.anonymized) await state.commit({ anonymized: anonymize });
    return state;
  }

  fileOf(name: string): string {
    return path.join(this.folder, "statistics", name);
  }

  filesOf(day: string): string[] {
    return (this.ledger.days[day] ?? []).map((name) => this.fileOf(name));
  }

  hasCounted(keyOrDigest: string): boolean {
    return Object.hasOwn(this.ledger.counted, fingerprint(keyOrDigest));
  }

  /** Counts chunks: their statistics and their fingerprints land together or not at all. */
  async count(keysAndDigests: string[], statistics: [day: string, file: string][], now: number): Promise<void> {
    const days = { ...this.ledger.days };
    for (const [day, file] of statistics) days[day] = [...(days[day] ?? []), await this.store(file)];
    const today = Math.floor(now / 86_400_000);
    const counted = Object.fromEntries([
      ...Object.entries(this.ledger.counted).filter(([, day]) => day >= today - REMEMBERED_DAYS),
      ...keysAndDigests.map((text) => [fingerprint(text), today]),
    ]);
    const stale = [...new Set([...this.ledger.stale, ...statistics.map(([day]) => day)])];
    await this.commit({ days, counted, stale });
  }

  /** Puts one file in the place of all those of a day. */
  async replaceDay(day: string, file: string): Promise<void> {
    await this.commit({ days: { ...this.ledger.days, [day]: [await this.store(file)] } });
  }

  async forgetBefore(firstDay: string): Promise<void> {
    const kept = Object.entries(this.ledger.days).filter(([day]) => day >= firstDay);
    if (kept.length === Object.keys(this.ledger.days).length) return;
    await this.commit({ days: Object.fromEntries(kept), stale: this.ledger.stale.filter((day) => day >= firstDay) });
  }

  async markReported(days: string[]): Promise<void> {
    await this.commit({ stale: this.ledger.stale.filter((day) => !days.includes(day)) });
  }

  /** Removes the files that were merged or forgotten, and those of a run that was killed before its commit. */
  async sweep(): Promise<void> {
    // From the file, because NFS can report a failure for a rename that it made.
    const { days } = (await readLedger(path.join(this.folder, "ledger.json"))) ?? this.ledger;
    const listed = new Set(Object.values(days).flat());
    for (const name of await readdir(this.fileOf(""))) if (!listed.has(name)) await rm(this.fileOf(name));
  }

  /** Writes a file whole or not at all. The unfinished copy is outside the published folder. */
  async replaceFile(file: string, content: Parameters<typeof writeFile>[1]): Promise<void> {
    const unfinished = path.join(this.folder, "unfinished");
    await writeFile(unfinished, content, { flush: true });
    await rename(unfinished, file);
  }

  private async store(file: string): Promise<string> {
    const name = `${randomUUID()}.bin`;
    await writeFile(this.fileOf(name), createReadStream(file), { flush: true });
    return name;
  }

  private async commit(changes: Partial<Ledger>): Promise<void> {
    const ledger = { ...this.ledger, ...changes };
    await this.replaceFile(path.join(this.folder, "ledger.json"), JSON.stringify(ledger));
    this.ledger = ledger;
  }
}

async function readLedger(file: string): Promise<Ledger | undefined> {
  const text = await readFile(file, "utf8").catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (text === undefined) return undefined;
  const ledger = JSON.parse(text) as Ledger;
  if (ledger.format === FORMAT) return ledger;
  throw new Error(
    `${file} has format ${ledger.format}, and this version reads ${FORMAT}. Deploy the version of Logflume that wrote it.`,
  );
}
