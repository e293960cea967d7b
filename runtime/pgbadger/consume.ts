import path from "node:path";
import { Batch, type Workshop } from "./batch";
import { announcedKeys } from "./chunks";
import { FolderLock } from "./lock";
import { Reports } from "./reports";
import { State } from "./state";

export interface Message {
  messageId: string;
  body: string;
}

/** Every rebuild reads every file of the week, so a day's files are merged when there are this many. */
const FILES_PER_DAY = 8;

interface Outcome {
  counted: Set<string>;
  failed: Set<string>;
}

/** Does everything that touches the state. Of a run's time, a third may go on waiting and two thirds on parsing. */
async function updateState(keys: string[], workshop: Workshop): Promise<Outcome> {
  const { settings, analyzer, scratch, run } = workshop;
  const start = run.clock.now();
  const third = (run.stopAt - start) / 3;
  const lock = new FolderLock(path.join(settings.stateFolder, "lock"), run);
  if (!(await lock.acquire(start + third))) return { counted: new Set(), failed: new Set() };
  try {
    const state = await State.open(settings);
    const reports = new Reports(settings, state, analyzer, scratch);
    if (Object.keys(state.ledger.days).length === 0) await reports.prune();
    const batch = new Batch(workshop, state, start + 2 * third);
    await batch.count(keys);

    // From here on a failure is not a chunk's fault. The ledger keeps what is left to do for the next run.
    await reports.prune();
    for (const day of state.ledger.stale.filter((stale) => state.filesOf(stale).length >= FILES_PER_DAY)) {
      await run.isolate(`merging ${day}`, async () => state.replaceDay(day, await analyzer.merge(state.filesOf(day))));
    }
    for (const days of reports.staleWeeks()) await run.isolate(`reports of ${days}`, () => reports.rebuild(days));
    await state.sweep();
    return { counted: new Set(keys.filter((key) => state.hasCounted(key))), failed: batch.failed };
  } finally {
    await lock.release();
  }
}

/** Counts the chunks that messages announce, and returns the ids of the messages that must be tried again. */
export async function consume(messages: Message[], workshop: Workshop): Promise<string[]> {
  const { settings, chunks, run } = workshop;
  const keysOf = new Map<string, string[]>();
  for (const { messageId, body } of messages) {
    await run.isolate(`message ${messageId}`, async () => {
      keysOf.set(messageId, announcedKeys(body, settings.againPrefix));
    });
  }
  const keys = [...new Set([...keysOf.values()].flat())];
  const settled = new Set<string>();
  if (keys.length > 0) {
    const { counted, failed } = await updateState(keys, workshop);
    const waiting = keys.filter((key) => !failed.has(key));
    const settle = (key: string) =>
      run.isolate(key, async () => {
        // A chunk that only had to wait gets a new message, so that waiting never leads to the dead-letter queue.
        await (counted.has(key) ? chunks.retire(key) : chunks.announceAgain(key));
        settled.add(key);
      });
    while (waiting.length > 0) await Promise.all(waiting.splice(0, 16).map(settle));
  }
  const ids = messages.map(({ messageId }) => messageId);
  return ids.filter((id) => !keysOf.get(id)?.every((key) => settled.has(key)));
}
