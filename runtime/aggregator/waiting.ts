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

/** Doubles from 100 ms to 15 s, with jitter so that containers do not retry in step. */
export function backoffMs(failures: number): number {
  return Math.min(100 * 2 ** failures, 15_000) * (0.5 + Math.random() / 2);
}
