interface Pausable {
  pause(): unknown;
  resume(): unknown;
}

const REST_MS = 200;
/** Less than a socket's buffer holds, so that a rest never slows the sender. */
const TRICKLE_BYTES = 32 * 1024;

/**
 * Pauses all log streams together, so that what is unread waits in the network and on the nodes, and not here.
 * A stream that trickles also rests between reads: waking for each line costs several times what the line does.
 */
export class Gate {
  /** Those that have waited longest first, each with the bytes that it has had lately. */
  private readonly streams = new Map<Pausable, number>();
  private readonly justRead = new Set<Pausable>();
  private readonly resting = new Set<Pausable>();
  private closedAt?: number;
  private closedBeforeMs = 0;

  constructor() {
    setInterval(() => this.endRests(), REST_MS).unref();
  }

  get isOpen(): boolean {
    return this.closedAt === undefined;
  }

  /** How long it has been closed in all. */
  get closedMs(): number {
    return this.closedBeforeMs + (this.closedAt === undefined ? 0 : performance.now() - this.closedAt);
  }

  /** Adds a stream, or sends one that has had its turn to the back. */
  join(stream: Pausable, bytesRead = 0): void {
    const lately = (this.streams.get(stream) ?? 0) + bytesRead;
    this.streams.delete(stream);
    this.streams.set(stream, lately);
    // One read from the socket can hold many TLS records, and each comes on its own.
    if (this.justRead.size === 0) setImmediate(() => this.startRests());
    this.justRead.add(stream);
    if (!this.isOpen) stream.pause();
  }

  leave(stream: Pausable): void {
    this.streams.delete(stream);
  }

  close(): void {
    if (!this.isOpen) return;
    this.closedAt = performance.now();
    for (const stream of this.streams.keys()) stream.pause();
  }

  open(): void {
    if (this.isOpen) return;
    this.closedBeforeMs = this.closedMs;
    this.closedAt = undefined;
    for (const stream of this.streams.keys()) stream.resume();
  }

  private startRests(): void {
    for (const stream of this.justRead) {
      const lately = this.streams.get(stream);
      if (!lately || lately >= TRICKLE_BYTES) continue;
      stream.pause();
      this.resting.add(stream);
    }
    this.justRead.clear();
  }

  private endRests(): void {
    for (const [stream, lately] of this.streams) this.streams.set(stream, lately / 2);
    if (this.isOpen) for (const stream of this.resting) stream.resume();
    this.resting.clear();
  }
}
