/** Lets tasks wait until something changes. */
export class Bell {
  private readonly waiters = new Set<() => void>();

  /** Resolves at the next ring, or after `limitMs`. Waiters wake in the order they came. */
  wait(limitMs?: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.waiters.delete(wake);
        resolve();
      };
      const timer = limitMs === undefined ? undefined : setTimeout(wake, limitMs);
      this.waiters.add(wake);
    });
  }

  ring(): void {
    for (const wake of this.waiters) wake();
  }
}

/** Lets only so many tasks run at once. The others start in the order they came. */
export class Turns {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async take<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}

/** Doubles from 100 ms to 15 s, with jitter so that containers do not retry in step. */
export function backoffMs(failures: number): number {
  return Math.min(100 * 2 ** failures, 15_000) * (0.5 + Math.random() / 2);
}
