import { randomBytes } from "node:crypto";
import type { Group } from "../cloudwatch/groups";
import { dayFolders, groupFolders } from "../cloudwatch/names";
import { MAX_EVENT_AGE, MINUTE } from "../cloudwatch/time";
import type { Clock } from "../shared/run";
import { type Batch, readBatch, readStep } from "./batch";
import { advance, compare, type LogEvent } from "./position";
import type { Scan } from "./scan";
import type { CollectorCheckpoint, CollectorLedger } from "./state";

export interface ReaderContext {
  ledger: CollectorLedger;
  clock: Clock;
  startTime: number;
  lateWindow: number;
  /** The account and region, as folders of a key. */
  place: string;
  deliver(group: string, key: string, events: LogEvent[]): Promise<void>;
}

/** Reading an empty stretch again costs less than a write each minute. */
const IDLE_SAVE_INTERVAL = 15 * MINUTE;

/**
 * Moves one group's events, a batch at a time. A batch's key and extent are saved before it is sent. A run that finds
 * them sends the same events under the same key, so it need not know, or be able to see, whether they arrived.
 */
export class GroupReader {
  /** Whether everything that can be delivered now has been. */
  caughtUp = false;
  /** Whether the run ran out of time during a step. */
  interrupted = false;
  private checkpoint: CollectorCheckpoint;

  constructor(
    readonly group: Group,
    private readonly scan: Scan,
    private readonly context: ReaderContext,
  ) {
    const cursor = { time: Math.max(context.startTime, group.createdAt - MAX_EVENT_AGE), id: "" };
    const fresh = { createdAt: group.createdAt, position: { cursor, marks: [] } };
    this.checkpoint = context.ledger.checkpointOf(group) ?? fresh;
  }

  /** When the oldest event that may be waiting became due. */
  get dueSince(): number {
    return Math.max(this.checkpoint.position.cursor.time + this.context.lateWindow, this.group.createdAt);
  }

  /** Delivers one batch, and returns how many events it held. */
  async step(maxEvents: number): Promise<number> {
    const { position, pending } = this.checkpoint;
    if (!pending) return this.sendNext(maxEvents);
    const events = await readStep(this.scan, position, pending.step);
    this.interrupted = !events;
    return events ? this.send(pending, events) : 0;
  }

  private async sendNext(maxEvents: number): Promise<number> {
    const { position, reach = Infinity } = this.checkpoint;
    const now = this.context.clock.now();
    const settledBefore = now - this.context.lateWindow;
    const until = Math.min(now, position.cursor.time + reach);
    if (until < position.cursor.time) {
      this.caughtUp = true;
      return 0;
    }
    const batch = await readBatch(this.scan, { position, until, settledBefore, maxEvents });
    const { events, step, end } = batch;
    const next = { createdAt: this.group.createdAt, position, reach: this.reachAfter(batch, until, now) };
    const [first] = events;
    if (first) {
      const intent = { key: this.keyFor(first), step };
      await this.save({ ...next, pending: intent });
      await this.send(intent, events);
    } else if (this.isWorthSaving(batch, next.reach)) {
      await this.save({ ...next, position: advance(position, step) });
    }
    this.interrupted = end === "interrupted";
    this.caughtUp = end === "crowded" || (end === "complete" && until === now);
    return events.length;
  }

  private async send(pending: NonNullable<CollectorCheckpoint["pending"]>, events: LogEvent[]): Promise<number> {
    const { createdAt, position, reach } = this.checkpoint;
    await this.context.deliver(this.group.name, pending.key, events);
    await this.save({ createdAt, position: advance(position, pending.step), reach });
    return events.length;
  }

  private isWorthSaving({ step, pages }: Batch, reach: number | undefined): boolean {
    const moved = step.cursor.time - this.checkpoint.position.cursor.time;
    return reach !== this.checkpoint.reach || moved >= IDLE_SAVE_INTERVAL || (moved > 0 && pages > 1);
  }

  /** Empty pages tell nothing about how far a scan has come, so one that cannot finish in a run must look less far. */
  private reachAfter({ step, end, pages }: Batch, until: number, now: number): number | undefined {
    const { position, reach } = this.checkpoint;
    if (end === "interrupted") {
      const isStuck = pages > 1 && compare(step.cursor, position.cursor) === 0;
      return isStuck ? Math.ceil((until - position.cursor.time + 1) / 4) : reach;
    }
    return reach === undefined || until === now ? undefined : reach * 2;
  }

  private keyFor({ time }: LogEvent): string {
    const clock = new Date(time).toISOString().slice(11, 23).replace(/\D/g, "");
    const name = `${clock}-${randomBytes(8).toString("hex")}`;
    return [dayFolders(time), this.context.place, groupFolders(this.group.name), name].join("/");
  }

  private async save(checkpoint: CollectorCheckpoint): Promise<void> {
    await this.context.ledger.save({}, [[this.group.name, checkpoint]]);
    this.checkpoint = checkpoint;
  }
}
