import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { rdsError } from "../../fakes/rds-instance";
import { AUDIT, BANNER, linesIn, MINUTE, SLOW, World } from "./world";

const GENERAL = "general/mysql-general.log";
const RUNS = Number(process.env.LOGFLUME_RUNS ?? 200);

const change = fc.record({
  kind: fc.constantFrom("write", "write", "write", "half", "rotate", "rotate", "twin", "hour", "wait"),
  log: fc.constantFrom(SLOW, GENERAL, AUDIT, "postgres"),
  count: fc.constantFrom(1, 1, 3, 40),
});
type Change = typeof change extends fc.Arbitrary<infer Value> ? Value : never;

const fault = fc.constantFrom("kill", "kill", "throttle", "cut", "stop", "slow", "overlap");

/** What happens between two runs, and then so many awaits apart during the second. */
const round = fc.record({
  before: fc.array(change, { maxLength: 6 }),
  during: fc.array(fc.tuple(fc.nat(12), fc.oneof(change, fault)), { maxLength: 6 }),
});

const scenario = fc.record({
  rounds: fc.array(round, { minLength: 2, maxLength: 8 }),
  gzip: fc.constantFrom(false, false, false, true),
  downloadDenied: fc.boolean(),
  splices: fc.boolean(),
  endOfHour: fc.constantFrom("next-hour", "zero"),
});
type Scenario = typeof scenario extends fc.Arbitrary<infer Value> ? Value : never;

/** Writes lines that are all different and all as long, so that sizes often coincide. */
class Server {
  private lines = 0;
  private postgresHour = 10;
  private readonly halves = new Map<string, string>();

  constructor(private readonly world: World) {}

  apply({ kind, log, count }: Change): void {
    const { db } = this.world;
    const name = log === "postgres" ? `error/postgresql.log.2026-12-01-${this.postgresHour}` : log;
    if (kind === "wait") this.world.time += count * 1000;
    else if (kind === "hour") db.hour++;
    else if (kind === "write") this.write(name, this.next(count));
    else if (kind === "half") {
      const line = this.next(1);
      this.write(name, line.slice(0, 5));
      this.halves.set(name, line.slice(5));
    } else if (db.file(name)) {
      this.write(name, "");
      const lines = linesIn([db.file(name)!.content.toString().replace(BANNER, "")]).length;
      if (log === "postgres") this.postgresHour++;
      else if (log === AUDIT) db.shift(name);
      else db.rotate(name, log === GENERAL ? `${name}.${db.file(name)!.hour}` : undefined);
      if (log !== "postgres") this.write(name, this.next(kind === "twin" ? lines : 0));
    }
  }

  finishLines(): void {
    for (const name of this.halves.keys()) this.write(name, "");
  }

  private write(name: string, text: string): void {
    const banner = /^(slowquery|general)/.test(name) && !this.world.db.file(name) ? BANNER : "";
    const all = banner + (this.halves.get(name) ?? "") + text;
    this.halves.delete(name);
    if (all) this.world.db.write(name, all);
  }

  private next(count: number): string {
    return Array.from({ length: count }, () => `${String(this.lines++).padStart(5, "0")} a line\n`).join("");
  }
}

/** Plays the rounds, then lets the handler catch up in peace. Returns whether a run ran out of time. */
async function play(world: World, { rounds, downloadDenied, splices, endOfHour }: Scenario): Promise<boolean> {
  const { db } = world;
  Object.assign(db, { downloadDenied, splices, endOfHour, portionBytes: 200 });
  const server = new Server(world);
  let wasSlow = false;
  for (const { before, during } of rounds) {
    before.forEach((one) => server.apply(one));
    const script = [...during];
    let [awaits, killed] = [0, false];
    const timeout = world.time + 900_000;
    const interfere = async () => {
      killed ||= world.time > timeout;
      if (killed) throw new Error("killed");
      if (!script[0] || awaits++ < script[0][0]) return;
      const [, event] = script.shift()!;
      awaits = 0;
      if (typeof event === "object") return server.apply(event);
      if (event === "overlap") return void (await world.sync());
      if (event === "stop") return void (db.stopped = true);
      if (event === "slow") return void ([wasSlow, world.time] = [true, world.time + 871_000]);
      killed = event === "kill";
      throw rdsError(event === "throttle" ? "Throttling" : "ECONNRESET");
    };
    [db.before, world.around] = [interfere, interfere];
    await world.sync();
    [db.before, world.around, db.stopped] = [() => {}, () => {}, false];
    if (killed) world.time += 16 * MINUTE;
  }
  server.finishLines();
  world.time += 16 * MINUTE;
  await world.syncLater();
  return wasSlow;
}

async function expectAtRest(world: World): Promise<void> {
  world.db.calls.length = 0;
  await world.syncLater();
  expect(world.db.calls).toEqual([{ call: "list" }]);
  expect(world.damaged).toEqual([]);
}

const written = (world: World) => world.db.files.map(({ content }) => content.toString());

describe("over writes, rotations, faults and kills", () => {
  beforeEach(() => void vi.spyOn(console, "warn").mockImplementation(() => {}));
  afterEach(() => void vi.restoreAllMocks());

  it("files mode archives every line, and never overwrites one", async () => {
    const property = fc.asyncProperty(scenario, async (chosen) => {
      const world = new World({ gzip: chosen.gzip });
      const wasSlow = await play(world, chosen);
      const files = Map.groupBy(
        world.objects.keys().toArray().toSorted(),
        (key) => /-([0-9a-f]{12})[.-]/.exec(key)![1],
      );
      const joined = [...files.values()].map((keys) => keys.map((key) => world.objects.get(key)).join(""));
      const archived = new Set(linesIn([...joined, ...world.texts]));
      expect(linesIn(written(world)).filter((line) => !archived.has(line))).toEqual([]);
      await expectAtRest(world);
      // A spliced reading leaves an extra object, and a file in several objects may repeat a line.
      const mayRepeat = wasSlow || (chosen.splices && !chosen.downloadDenied);
      expect(mayRepeat ? [] : world.texts.toSorted()).toEqual(mayRepeat ? [] : written(world).toSorted());
    });
    await fc.assert(property, { numRuns: RUNS });
  });

  it("tail mode ships every line once, to the bucket and under one id", async () => {
    const property = fc.asyncProperty(scenario, async (chosen) => {
      const world = new World({ gzip: chosen.gzip, tail: { from: "oldest", intervalSeconds: 60 } });
      const messages = new Map<string, string>();
      world.sink = {
        async write({ records }) {
          await world.around("before the sink");
          for (const { id, fields } of records) messages.set(id, `${fields.message}\n`);
          await world.around("after the sink");
        },
      };
      await play(world, chosen);
      // Half a line that waited for long is shipped as it is, and again once it is whole.
      const whole = (lines: string[]) => lines.filter((line) => line.trim().length > 5).toSorted();
      expect(whole(linesIn(world.texts))).toEqual(linesIn(written(world)));
      expect(whole([...messages.values()])).toEqual(linesIn(written(world)));
      await expectAtRest(world);
    });
    await fc.assert(property, { numRuns: RUNS });
  });
});
