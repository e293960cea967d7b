import { type StateStore, withLease } from "../shared/state-store";
import { type FilesLease, syncFiles } from "./files-mode";
import type { Job } from "./job";
import { isStopped, isUnknownInstance } from "./log-api";
import type { TailSettings } from "./settings";
import { Tail, type TailLease } from "./tail-mode";

/** The version of what the ledger saves. */
export const STATE_FORMAT = 1;
const MINUTE = 60_000;

/** Copies what is new on one instance, unless another run is at it. */
export async function syncInstance(job: Job, store: StateStore): Promise<void> {
  const { settings, archive, instance, cluster } = job;
  try {
    if (settings.tail) await follow(job, settings.tail, store);
    else if (archive) {
      // Another bucket or prefix starts empty, so it has checkpoints of its own.
      const source = `${instance} files ${archive.target.name}/${archive.target.prefix}`;
      await withLease(store, source, job.run.killedAt, (lease: FilesLease) => syncFiles(job, archive, lease));
    }
  } catch (error) {
    if (isStopped(error)) job.warn("The instance is not running. Its logs are copied once it is.");
    else if (isUnknownInstance(error) && cluster) job.warn(`The instance has left ${cluster}.`);
    else throw error;
  }
}

/** A schedule fires once a minute at most, so a run with a shorter interval polls until the next one is due. */
async function follow(job: Job, { from, intervalSeconds }: TailSettings, store: StateStore): Promise<void> {
  const { clock, stopAt, killedAt } = job.run;
  const [started, interval] = [clock.now(), intervalSeconds * 1000];
  const nextPoll = async () => {
    const due = started + (Math.floor((clock.now() - started) / interval) + 1) * interval;
    if (due >= Math.min(started + MINUTE, stopAt)) return false;
    await clock.sleep(due - clock.now());
    return true;
  };
  const pollWhileDue = async (lease: TailLease) => {
    const tail = await Tail.open(job, from, lease);
    do await tail.poll();
    while (await nextPoll());
  };
  // The previous run may still be at its last poll.
  while (!(await withLease(store, `${job.instance} tail`, killedAt, pollWhileDue)) && (await nextPoll()));
}
