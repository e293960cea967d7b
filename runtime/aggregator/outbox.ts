import { Batch, type Stream } from "./batch";
import { Gate } from "./gate";
import type { Line } from "./lines";
import type { BatchSettings } from "./settings";
import { Bell } from "./waiting";

/** Gathers lines into batches, and hands them over one at a time, so that each stream stays in order. */
export class Outbox {
  /** Closed while the buffer is full. */
  readonly gate = new Gate();
  private open: Batch;
  /** Full batches, the one being delivered first. */
  private readonly queue: Batch[] = [];
  private readonly spare: Batch[] = [];
  private readonly work = new Bell();
  private readonly progress = new Bell();
  private draining = false;

  constructor(private readonly settings: BatchSettings) {
    this.open = this.emptyBatch();
  }

  get bytes(): number {
    return this.queue.reduce((sum, batch) => sum + batch.size, this.open.size);
  }

  /** How long the oldest undelivered line has been here. */
  get waitingSeconds(): number {
    const { openedAt } = this.queue[0] ?? this.open;
    return openedAt && (Date.now() - openedAt) / 1000;
  }

  add(stream: Stream, line: Line): void {
    this.touch();
    this.open.add(stream, line);
    if (this.open.size >= this.settings.maxBytes) this.seal();
  }

  /** Runs `step` once every line added so far is dealt with. */
  afterDelivery(key: string, step: () => void): void {
    this.touch();
    this.open.afterwards.set(key, step);
  }

  async run(deliver: (batch: Batch) => Promise<void>): Promise<never> {
    for (;;) {
      const [batch] = this.queue;
      if (!batch) {
        await this.awaitBatch();
        continue;
      }
      if (batch.lines > 0) await deliver(batch);
      for (const step of batch.afterwards.values()) step();
      this.queue.shift();
      batch.clear();
      this.spare.push(batch);
      if (!this.full) this.gate.open();
      this.progress.ring();
    }
  }

  /** Resolves when nothing is left, without waiting for the last batch to fill. */
  async drain(): Promise<void> {
    this.draining = true;
    this.work.ring();
    while (this.queue.length > 0 || this.open.openedAt) await this.progress.wait();
  }

  /** A batch counts in full, since it takes its memory however little it holds. */
  private get full(): boolean {
    return this.queue.length * this.settings.maxBytes >= this.settings.bufferBytes;
  }

  private async awaitBatch(): Promise<void> {
    if (!this.open.openedAt) return this.work.wait();
    const waitMs = this.settings.maxWaitSeconds * 1000;
    const leftMs = Math.min(waitMs, this.open.openedAt + waitMs - Date.now());
    return leftMs <= 0 || this.draining ? this.seal() : this.work.wait(leftMs);
  }

  private touch(): void {
    if (this.open.openedAt) return;
    this.open.openedAt = Date.now();
    this.work.ring();
  }

  private seal(): void {
    this.queue.push(this.open);
    this.open = this.emptyBatch();
    if (this.full) this.gate.close();
    this.work.ring();
  }

  private emptyBatch(): Batch {
    return this.spare.pop() ?? new Batch(this.settings.maxBytes);
  }
}
