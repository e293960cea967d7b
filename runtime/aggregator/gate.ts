interface Pausable {
  pause(): unknown;
  resume(): unknown;
}

/** Pauses all log streams together, so that what is unread waits in the network and on the nodes, and not here. */
export class Gate {
  /** Those that have waited longest first. */
  private readonly streams = new Set<Pausable>();
  private closedAt?: number;
  private closedBeforeMs = 0;

  get isOpen(): boolean {
    return this.closedAt === undefined;
  }

  /** How long it has been closed in all. */
  get closedMs(): number {
    return this.closedBeforeMs + (this.closedAt === undefined ? 0 : performance.now() - this.closedAt);
  }

  /** Adds a stream, or sends one that has had its turn to the back. */
  join(stream: Pausable): void {
    this.streams.delete(stream);
    this.streams.add(stream);
    if (!this.isOpen) stream.pause();
  }

  leave(stream: Pausable): void {
    this.streams.delete(stream);
  }

  close(): void {
    if (!this.isOpen) return;
    this.closedAt = performance.now();
    for (const stream of this.streams) stream.pause();
  }

  open(): void {
    if (this.isOpen) return;
    this.closedBeforeMs = this.closedMs;
    this.closedAt = undefined;
    for (const stream of this.streams) stream.resume();
  }
}
