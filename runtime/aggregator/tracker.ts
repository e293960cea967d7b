import { Stream } from "./batch";
import { Follower, type FollowerContext, getPod } from "./follower";
import type { PodListener } from "./pod-watch";
import { parseRunKey, type Pod, type Run, runsOf } from "./pods";
import { reportGap } from "./report";

interface Tracked {
  attempt: number;
  container: string;
  pod: string;
  /** Absent for a run that is done, or known only from the saved positions. */
  follower?: Follower;
  reading?: Promise<void>;
  done: boolean;
  /** The pod's status no longer lists it. */
  dropped?: boolean;
}

/** Loki refuses a line that is an hour behind its stream, so a run that is this far behind goes before the next. */
const FAR_BEHIND_MS = 30 * 60_000;

/** Keeps a follower on every run of every container, and forgets a run once the kubelet has. */
export class Tracker implements PodListener {
  /** The pods have been listed once. */
  ready = false;
  /** Runs by pod uid and by key. */
  private readonly pods = new Map<string, Map<string, Tracked>>();
  private readonly followers = new Set<Follower>();
  private stopped = false;

  constructor(private readonly context: FollowerContext) {
    for (const [key, { pod, done = false }] of context.positions.runs) {
      const { uid, container, attempt } = parseRunKey(key);
      this.runsOfPod(uid).set(key, { pod, container, attempt, done });
    }
  }

  get following(): number {
    return this.followers.size;
  }

  update(pod: Pod): void {
    const { uid, labels = {}, deletionTimestamp } = pod.metadata;
    const isOwn = Object.entries(this.context.settings.ownLabels).every(([name, value]) => labels[name] === value);
    if (isOwn || this.stopped) return;
    const known = this.runsOfPod(uid);
    const runs = runsOf(pod);
    for (const run of runs) {
      const tracked = known.get(run.key) ?? this.discover(run, known);
      if (!tracked.done && !tracked.follower) this.follow(run, tracked, known);
      tracked.follower?.update(run, deletionTimestamp !== undefined);
    }
    for (const [key, { container }] of known) {
      const listed = runs.filter((run) => run.container === container);
      // A status can lose a container for a moment, so only another run of it ends this one.
      if (listed.length > 0 && !listed.some((run) => run.key === key)) this.drop(known, key, "restart");
    }
  }

  remove(pod: Pod): void {
    // The last status says whether the containers had exited.
    for (const run of runsOf(pod)) {
      const follower = this.pods.get(run.uid)?.get(run.key)?.follower;
      follower?.update(run, pod.metadata.deletionTimestamp !== undefined);
    }
    void this.removePod(pod.metadata.uid);
  }

  keepOnly(uids: Set<string>): void {
    for (const uid of this.pods.keys()) if (!uids.has(uid)) void this.removePod(uid);
    this.ready = true;
  }

  stop(): void {
    this.stopped = true;
    for (const follower of this.followers) follower.stop();
  }

  private runsOfPod(uid: string): Map<string, Tracked> {
    const runs = this.pods.get(uid) ?? new Map<string, Tracked>();
    this.pods.set(uid, runs);
    return runs;
  }

  private discover({ key, pod, container, attempt, finishedAt }: Run, known: Map<string, Tracked>): Tracked {
    const { positions } = this.context;
    const earlier = [...known.values()].filter((other) => other.container === container);
    const missed = attempt - Math.max(-1, ...earlier.map((other) => other.attempt)) - 1;
    if (missed > 0 && (this.ready || !positions.firstRun)) reportGap("restart", { pod, container, runs: missed });

    const done = finishedAt + 1000 <= positions.since;
    const tracked = { pod, container, attempt, done };
    known.set(key, tracked);
    positions.runs.set(key, done ? { pod, done } : { pod });
    return tracked;
  }

  private follow(run: Run, tracked: Tracked, known: Map<string, Tracked>): void {
    const { positions, outbox, settings } = this.context;
    const { key, pod, container } = run;
    const first = { seconds: Math.floor(positions.since / 1000), nanos: (positions.since % 1000) * 1e6, count: 0 };
    const stream = new Stream({ ...settings.labels, namespace: settings.namespace, pod, container });
    const follower = new Follower(this.context, run, stream, positions.runs.get(key)?.at ?? first);
    const ahead = [...known.values()].filter(
      (other) =>
        other.container === container && other.follower && other.follower.readUpTo < Date.now() - FAR_BEHIND_MS,
    );

    this.followers.add(follower);
    tracked.follower = follower;
    tracked.reading = Promise.all(ahead.map((other) => other.reading)).then(async () => {
      tracked.done = await follower.follow();
      this.followers.delete(follower);
      tracked.follower = tracked.reading = undefined;
      if (tracked.dropped) this.forget(key);
      else if (tracked.done) outbox.afterDelivery(key, () => positions.runs.set(key, { pod, done: true }));
    });
  }

  private async removePod(uid: string): Promise<void> {
    const known = this.pods.get(uid);
    this.pods.delete(uid);
    const unfinished = [...(known?.values() ?? [])].find((run) => !run.done);
    // To a watch, a pod that stops matching the selector looks deleted.
    const { api, settings } = this.context;
    const { metadata } = (unfinished && settings.labelSelector && (await getPod(api, unfinished.pod))) || {};
    const deselected = metadata?.uid === uid && !metadata.deletionTimestamp;
    for (const key of known?.keys() ?? []) this.drop(known!, key, deselected ? undefined : "deleted");
  }

  private drop(known: Map<string, Tracked>, key: string, reason: "restart" | "deleted" | undefined): void {
    const tracked = known.get(key)!;
    const { follower, done, pod, container } = tracked;
    known.delete(key);
    tracked.dropped = true;
    if (follower) return reason ? follower.lose(reason) : follower.stop();
    if (reason && !done) reportGap(reason, { pod, container });
    this.forget(key);
  }

  /** Until its last lines are delivered a run stays on record, so that a crash before then shows as a gap. */
  private forget(key: string): void {
    if (!this.stopped) this.context.outbox.afterDelivery(key, () => this.context.positions.runs.delete(key));
  }
}
