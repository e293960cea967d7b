import { publishMetrics } from "./metrics";

/** The part of Lambda's context that handlers use. */
export interface InvocationContext {
  getRemainingTimeInMillis(): number;
}

/** Time, as a handler sees it. Tests pass a simulated one. */
export interface Clock {
  now(): number;
  sleep(milliseconds: number): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),
};

/** One invocation: its deadline, what it delivered and which sources failed. */
export class Run {
  bytes = 0;
  lagSeconds = 0;
  readonly failures: Error[] = [];
  /** When Lambda kills the run. A lease that lasts until then outlives its holder. */
  readonly killedAt: number;
  /** When the run should start no more work, leaving time to save its state. */
  readonly stopAt: number;

  constructor(
    milliseconds: number,
    readonly clock: Clock = systemClock,
  ) {
    this.killedAt = clock.now() + milliseconds;
    this.stopAt = this.killedAt - Math.min(30_000, milliseconds / 5);
  }

  get hasTime(): boolean {
    return this.clock.now() < this.stopAt;
  }

  /** Records that data from `time` is still waiting. The run's lag is the worst of these. */
  waitingSince(time: number): void {
    this.lagSeconds = Math.max(this.lagSeconds, Math.round((this.clock.now() - time) / 1000));
  }

  /** Works on one source. Its failure does not hold up the others, and still fails the run. */
  async isolate(source: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (cause) {
      this.failures.push(new Error(`${source}: ${String(cause)}`, { cause }));
    }
  }
}

/** Wraps a handler's work: publishes its metrics however it ends, and fails if any source did. */
export async function runHandler(context: InvocationContext, work: (run: Run) => Promise<void>): Promise<void> {
  const run = new Run(context.getRemainingTimeInMillis());
  await run.isolate("run", () => work(run));
  publishMetrics({ Bytes: run.bytes, LagSeconds: run.lagSeconds, Errors: run.failures.length });
  if (run.failures.length === 0) return;
  for (const failure of run.failures) console.error(failure);
  const firstFew = run.failures.slice(0, 5).map((failure) => failure.message);
  throw new Error(`${run.failures.length} failed. ${firstFew.join("; ")}`);
}
