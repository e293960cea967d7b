// Simulated time, and function runs in it that can be killed before or after any call that they make.
import { setImmediate } from "node:timers/promises";
import { type Clock, Run } from "../../runtime/shared/run";
import type { Lease, StateStore } from "../../runtime/shared/state-store";

/**
 * `kill-before` and `kill-after` end the run around a call. `straggle` ends it too, and the call lands minutes later.
 * `error` fails a call, `lost-reply` fails it after it took effect, and `freeze` holds a live run past its lease.
 */
export const FAULTS = ["kill-before", "kill-after", "straggle", "error", "lost-reply", "freeze"] as const;
export type Fault = (typeof FAULTS)[number];

const never = () => new Promise<never>(() => {});

export class Simulation implements Clock {
  /** The calls made so far, by every run. */
  calls = 0;
  /** By the number of the call that they strike. */
  faults = new Map<number, Fault>();
  readonly runs: Run[] = [];
  private readonly timers: { at: number; wake(): void }[] = [];

  constructor(
    private time: number,
    /** Milliseconds that each call takes. */
    private readonly latency = 20,
  ) {}

  now = () => this.time;

  sleep = (milliseconds: number) =>
    new Promise<void>((wake) => {
      const at = this.time + Math.ceil(milliseconds);
      this.timers.splice(this.timers.findLastIndex((timer) => timer.at <= at) + 1, 0, { at, wake });
    });

  async pass(milliseconds: number): Promise<void> {
    const end = this.time + milliseconds;
    for (await setImmediate(); this.timers[0] && this.timers[0].at <= end; await setImmediate()) {
      const timer = this.timers.shift()!;
      this.time = timer.at;
      timer.wake();
    }
    this.time = end;
  }

  /** Starts a run at each tick of a schedule, whether or not the last has ended. */
  async schedule(ticks: number, interval: number, timeout: number, work: (process: Process) => Promise<void>) {
    for (let tick = 0; tick < ticks; tick++) {
      const process = new Process(this, timeout, this.latency);
      this.runs.push(process.run);
      void process.run.isolate("run", () => work(process));
      await this.pass(interval);
    }
  }

  get failures(): string[] {
    return this.runs.flatMap((run) => run.failures.map(({ message }) => message));
  }
}

export class Process {
  readonly run: Run;
  private diesAt: number;

  constructor(
    private readonly simulation: Simulation,
    private readonly timeout: number,
    private readonly latency: number,
  ) {
    this.run = new Run(timeout, { now: simulation.now, sleep: (time) => this.wait(time) });
    this.diesAt = this.run.killedAt;
  }

  /** An SDK client whose commands go to the method of `service` that has the operation's name. */
  client(service: object): any {
    return {
      send: (command: { input: unknown }) =>
        this.call(() =>
          Reflect.get(service, command.constructor.name.replace(/Command$/, "")).call(service, command.input),
        ),
    };
  }

  store(store: StateStore): StateStore {
    return {
      acquire: async <Value>(source: string, until: number): Promise<Lease<Value> | undefined> => {
        const lease = await this.call(() => store.acquire<Value>(source, until));
        return (
          lease && {
            load: () => this.call(() => lease.load()),
            save: (changes) => this.call(() => lease.save(changes)),
            release: () => this.call(() => lease.release()),
          }
        );
      },
    };
  }

  private async wait(milliseconds: number): Promise<void> {
    await this.simulation.sleep(milliseconds);
    if (this.simulation.now() >= this.diesAt) await never();
  }

  private async call<Result>(effect: () => Result | Promise<Result>): Promise<Result> {
    const { simulation } = this;
    const fault = simulation.faults.get(simulation.calls++);
    if (fault === "freeze") this.diesAt = Infinity;
    await this.wait(fault === "freeze" ? 2.5 * this.timeout : this.latency);
    if (fault === "kill-before" || fault === "kill-after" || fault === "straggle") {
      this.diesAt = 0;
      if (fault === "straggle") await simulation.sleep(2.5 * this.timeout);
      if (fault !== "kill-before") await (async () => effect())().catch(() => {});
      return never();
    }
    if (fault === "error") throw new Error("connect ETIMEDOUT");
    const result = await effect();
    if (fault === "lost-reply") throw new Error("socket hang up");
    return result;
  }
}

/** Numbers from 0 up to 1 that depend only on the seed. */
export function seeded(seed: number): () => number {
  let state = seed >>> 0;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

/** An error as the SDK throws it. */
export function awsError(name: string, message = name, httpStatusCode = 400): Error {
  return Object.assign(new Error(message), { name, $metadata: { httpStatusCode } });
}
