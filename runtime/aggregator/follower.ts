import { setTimeout as sleep } from "node:timers/promises";
import type { Stream } from "./batch";
import { hasStatus, type KubeApi } from "./kube";
import { LineReader, type Position, samePlace } from "./lines";
import { readLog } from "./log-read";
import type { Outbox } from "./outbox";
import { type Pod, type Run, runsOf } from "./pods";
import type { Positions } from "./positions";
import { type GapReason, reportError, reportGap } from "./report";
import { RotationWatch } from "./rotation";
import type { AggregatorSettings } from "./settings";
import { backoffMs, Bell, Turns } from "./waiting";

export interface FollowerContext {
  api: KubeApi;
  outbox: Outbox;
  positions: Positions;
  settings: AggregatorSettings;
}

/** How far the API server's view of a pod may lag behind the kubelet's. */
const STATUS_LAG_MS = 1000;
/** A read that lasted this long was healthy, even with nothing in it. */
const HEALTHY_READ_MS = 10_000;
/** An ended run is given up after this many answers in a row that its log is not there. */
const REFUSALS = 6;
/** A namespace can hold thousands of finished jobs, and each connection costs memory. */
const endedReads = new Turns(24);

/** Resolves to nothing if there is no such pod. */
export async function getPod(api: KubeApi, name: string): Promise<Pod | undefined> {
  for (let failures = 0; ; failures++) {
    try {
      return await api.json<Pod>(`pods/${name}`);
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      reportError("read", error, { pod: name });
      await sleep(backoffMs(failures));
    }
  }
}

/** Reads the log of one run of a container to its end, through as many requests as that takes. */
export class Follower {
  private readonly changed = new Bell();
  private request = new AbortController();
  /** The container has exited, or has been told to. */
  private ending: boolean;
  private gone?: GapReason;
  private stopped = false;
  /** The last read, if it reached the end of the log and nothing has gone wrong since. */
  private lastFullRead?: { reader: LineReader; afterExit: boolean };
  private refusals = 0;
  private readonly rotations: RotationWatch;

  constructor(
    private readonly context: FollowerContext,
    private run: Run,
    private readonly stream: Stream,
    /** After the last line that went to the outbox. */
    private position: Position,
  ) {
    this.ending = run.ended;
    this.rotations = new RotationWatch(context.api, (after) => this.reportGap("rotation", after));
  }

  /** The time that the lines still to come are no older than, in milliseconds. */
  get readUpTo(): number {
    return Math.max(this.position.seconds * 1000, this.run.startedAt || 0);
  }

  update(run: Run, podIsTerminating: boolean): void {
    const moved = run.ended !== this.run.ended || run.previous !== this.run.previous;
    this.run = run;
    this.ending ||= run.ended || podIsTerminating;
    if (moved) this.changed.ring();
  }

  /** No new request can reach this log. One that is open still may, so it goes on. */
  lose(reason: GapReason): void {
    this.gone ??= reason;
    this.changed.ring();
  }

  stop(): void {
    this.stopped = true;
    this.request.abort();
    this.changed.ring();
  }

  /** Resolves to true when no more can be read, and to false when it was stopped. */
  async follow(): Promise<boolean> {
    for (let idle = 0; !this.stopped && !this.gone;) {
      const { run, position, lastFullRead: before } = this;
      const began = Date.now();
      await this.read(run);
      const progressed = !samePlace(position, this.position);
      // A proxy can end a response early and still properly, so the end counts once two reads agree on it.
      const latest = this.lastFullRead;
      const agrees = !progressed && latest !== before && latest?.reader.leftOver === before?.reader.leftOver;
      if (before?.afterExit && agrees) {
        latest?.reader.flush();
        return true;
      }
      if (run.ended && this.refusals >= REFUSALS) this.lose("unavailable");
      idle = progressed || run !== this.run || Date.now() - began > HEALTHY_READ_MS ? 0 : idle + 1;
      if (!this.gone && !this.stopped) await this.changed.wait(backoffMs(idle));
    }
    if (this.stopped) return false;
    // No time was left for a second read. One that ended with the container is taken as whole, unless in mid-line.
    const last = this.lastFullRead;
    const endedWithIt = last && (last.afterExit || (this.ending && this.gone === "deleted"));
    if (this.gone && (!endedWithIt || last.reader.leftOver > 0)) this.reportGap(this.gone);
    return true;
  }

  private async read(run: Run): Promise<void> {
    const { api, outbox, settings } = this.context;
    const from = this.position;
    const reader = new LineReader(from, settings.batch.maxLineBytes, (line) => outbox.add(this.stream, line));
    const request = (this.request = new AbortController());
    let trusted = false;
    let check: Promise<void> | undefined;
    // A request names a container, not a run, so after a restart it gets the next run's log. Its lines still belong
    // to this stream, but must not move this run's position.
    const checkRun = async () => {
      trusted = await this.isStillServedAs(run);
      if (!trusted) return request.abort();
      if (from.count > 0) this.rotations.report(from);
      this.advance(reader.position);
    };

    const take = (bytes: Buffer, pausedMs: number) => {
      if (this.stopped) return;
      reader.feed(bytes);
      this.rotations.checkIfBehind(run, reader.position, pausedMs);
      if (trusted || reader.anchored) this.advance(reader.position);
      else if (reader.hasRead) check ??= checkRun();
    };

    let whole: boolean;
    try {
      const read = () => readLog(api, { run, from, gate: outbox.gate, signal: request.signal, take });
      whole = await (run.ended ? endedReads.take(read) : read());
    } catch (error) {
      if (hasStatus(error, 400, 404)) this.refuse(error);
      else if (!this.stopped) this.fail(error);
      return;
    }

    if (this.stopped) return;
    reader.close();
    if (reader.endedShort) whole = false;
    if (whole && !reader.anchored && reader.complaint === undefined) check ??= checkRun();
    await check;
    if (reader.complaint !== undefined) {
      if (reader.hasRead) this.lastFullRead = undefined;
      return this.refuse(`The kubelet answered: ${reader.complaint}`);
    }
    this.refusals = 0;
    if (trusted || reader.anchored) this.lastFullRead = whole ? { reader, afterExit: run.ended } : undefined;
    else if (!check) this.lastFullRead = undefined;
  }

  private refuse(error: unknown): void {
    // One refusal is usual: the kubelet knows of a restart or a deletion before the watch does.
    if (++this.refusals > 2) reportError("read", error, this.stream.labels);
  }

  private fail(error: unknown): void {
    if (!this.lastFullRead?.afterExit) this.lastFullRead = undefined;
    reportError("read", error, this.stream.labels);
  }

  private advance(position: Position): void {
    if (samePlace(position, this.position)) return;
    const { outbox, positions } = this.context;
    const { key, pod } = this.run;
    const at = (this.position = { ...position });
    outbox.afterDelivery(key, () => positions.runs.set(key, { pod, at }));
  }

  private async isStillServedAs(asked: Run): Promise<boolean> {
    await sleep(STATUS_LAG_MS);
    const pod = await getPod(this.context.api, asked.pod);
    if (!pod) return true;
    const served = runsOf(pod).filter((run) => run.container === asked.container);
    return (asked.previous ? served.find((run) => run.previous) : served.at(-1))?.key === asked.key;
  }

  private reportGap(reason: GapReason, { seconds, count } = this.position): void {
    const { pod, container } = this.run;
    reportGap(reason, { pod, container, after: count > 0 ? new Date(seconds * 1000).toISOString() : undefined });
  }
}
