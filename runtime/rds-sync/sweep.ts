import type { Job } from "./job";
import { type Entry, type Ledger, LedgerError, type ListedFile, withSignatures } from "./ledger";
import { isStopped, isThrottled, isUnknownInstance, isVanished, RotatedError } from "./log-api";
import { selectFiles, stemOf } from "./names";

/** What a mode does with the files of a listing. */
export interface Reader {
  /** The files to read, in order. */
  plan(files: ListedFile[]): Promise<ListedFile[]>;
  /** `more` means that the file has had its turn and is not finished. */
  read(file: ListedFile): Promise<"done" | "more">;
}

const ATTEMPTS = 3;
/** So many failures in a row are not the files' fault. */
const HOPELESS = 20;
/** Last-written times may be this coarse. */
const TICK = 1000;
const DOUBTS = 3;
const IDLE = 15 * 60_000;

/** Reads every changed file. One that fails or moves is tried again from a new listing, and holds up no other. */
export async function sweep<Saved extends Entry>(job: Job, ledger: Ledger<Saved, unknown>, reader: Reader) {
  const { run } = job;
  for (let attempt = 1; ;) {
    const changed = await reader.plan(await listFiles(job));
    await outlastTick(job, changed);
    const { unfinished, failures, moved } = await readAll(job, changed, reader);
    if (unfinished.length === 0) return ledger.prune(run.clock.now());

    if (failures.length > 0 || moved) attempt++;
    if (attempt > ATTEMPTS || !run.hasTime) {
      for (const file of unfinished) run.waitingSince(ledger.behindSince(file));
      run.failures.push(...failures);
      return;
    }
    if (failures.length > 0) await run.clock.sleep(500 * attempt * (1 + Math.random()));
  }
}

async function listFiles({ api, settings }: Job, nameContains?: string): Promise<ListedFile[]> {
  const files = withSignatures(await api.list(nameContains));
  return selectFiles(files, settings).filter(({ size }) => size > 0);
}

/** A file that is read within the tick of its last write could be replaced by another with the same signature. */
async function outlastTick({ run }: Job, files: ListedFile[]): Promise<void> {
  const newest = files.reduce((latest, file) => Math.max(latest, file.lastWritten), 0);
  const wait = Math.min(TICK, newest + TICK - run.clock.now());
  if (wait > 0) await run.clock.sleep(wait);
}

async function readAll({ run, instance }: Job, files: ListedFile[], reader: Reader) {
  const result = { unfinished: [] as ListedFile[], failures: [] as Error[], moved: false };
  let inARow = 0;
  for (const file of files) {
    try {
      const skipped = !run.hasTime || inARow >= HOPELESS;
      if (skipped || (await reader.read(file)) === "more") result.unfinished.push(file);
      if (!skipped) inARow = 0;
    } catch (cause) {
      if (cause instanceof LedgerError || isStopped(cause) || isUnknownInstance(cause)) throw cause;
      result.unfinished.push(file);
      if (cause instanceof RotatedError || isVanished(cause)) {
        result.moved = true;
      } else {
        result.failures.push(new Error(`${instance}, ${file.name}: ${String(cause)}`, { cause }));
        inARow = isThrottled(cause) ? HOPELESS : inARow + 1;
      }
    }
  }
  return result;
}

/** Before a file counts as new: after a rotation since the listing, it may be a known one under its next name. */
export async function confirmNew<Saved extends Entry>(job: Job, ledger: Ledger<Saved, unknown>, file: ListedFile) {
  const known = ledger.movableTo(file);
  if (known.length === 0) return;
  const signatures = new Map((await listFiles(job, stemOf(file.name))).map((now) => [now.name, now.signature]));
  if (known.some(({ name, signature }) => signatures.get(name) !== signature)) throw new RotatedError(file.name);
}

/** Saves that a file was read to its end. One that ended in doubt is read again, a few times and until it is idle. */
export function settle<Saved extends Entry>(
  job: Job,
  ledger: Ledger<Saved, unknown>,
  { id, entry, file, doubt }: { id: string; entry: Saved; file: ListedFile; doubt?: string },
): Promise<void> {
  const now = job.run.clock.now();
  const doubts = (entry.doubts ?? 0) + 1;
  if (doubt && (doubts <= DOUBTS || now - file.lastWritten < IDLE)) return ledger.save(id, { ...entry, doubts }, file);
  if (doubt) job.warn(`${file.name} is left as it was last read: ${doubt}.`);
  return ledger.save(id, entry, file, now);
}
