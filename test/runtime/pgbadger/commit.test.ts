// The commit protocol on real files, with a pgBadger that only counts lines, and a kill at any step.
import { AsyncLocalStorage } from "node:async_hooks";
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import path from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { consume } from "../../../runtime/pgbadger/consume";
import type { Analyzer } from "../../../runtime/pgbadger/pgbadger";
import type { PgBadgerSettings } from "../../../runtime/pgbadger/settings";
import { Run } from "../../../runtime/shared/run";
import { scratchFolder } from "../../support/processes";
import { filesOf, notificationOf, RDS_PREFIX } from "./pipeline";

const hooks = vi.hoisted(() => ({ step: async () => {} }));

vi.mock("node:fs/promises", async (original) => {
  const real = await original<Record<string, any>>();
  const stepping = ["mkdir", "readdir", "readlink", "rename", "rm", "symlink", "writeFile"].map((name) => [
    name,
    async (...args: any[]) => {
      await hooks.step();
      if (name !== "writeFile") return real[name](...args);
      // A kill can leave a file that is only begun.
      await real.writeFile(args[0], "");
      await hooks.step();
      return real.writeFile(args[0], args[1]);
    },
  ]);
  return { ...real, ...Object.fromEntries(stepping) };
});

const lives = new AsyncLocalStorage<{ steps: number; die(): void }>();
hooks.step = async () => {
  const life = lives.getStore();
  if (!life || life.steps-- > 0) return;
  life.die();
  await new Promise(() => {});
};

const TIMEOUT = 900_000;
const lineOf = (day: string, text: string) =>
  `${day} 10:00:00 UTC:10.0.0.1(5):app@shop:[7]:LOG:  statement: SELECT ${text}\n`;
const sumOf = (files: string[]) => files.reduce((sum, file) => sum + Number(fs.readFileSync(file, "utf8") || NaN), 0);

class World {
  readonly root = scratchFolder("commit");
  readonly bucket = new Map<string, Buffer>();
  readonly announced: string[] = [];
  readonly settings = {
    stateFolder: path.join(this.root, "efs"),
    reportsFolder: "reports",
    againPrefix: "again/",
    logLinePrefix: RDS_PREFIX,
    anonymize: true,
    perDatabase: false,
    retentionWeeks: 4,
    extraFlags: [] as string[],
  } as PgBadgerSettings;
  now = Date.UTC(2026, 5, 1);
  /** How far a wait for the lock moves the clock. */
  waitsPass = false;
  renders = 0;

  put(key: string, text: string): string {
    this.bucket.set(key, gzipSync(text));
    return notificationOf(key);
  }

  /** The positions of the messages that failed, or `undefined` if the run was killed. */
  invoke(bodies: string[], steps = Infinity): Promise<string[] | undefined> {
    const scratch = fs.mkdtempSync(path.join(this.root, "run-"));
    const sleep = async (milliseconds: number) => {
      if (this.waitsPass) this.now += milliseconds * 100;
      await new Promise((resolve) => setTimeout(resolve, 1));
    };
    const run = new Run(TIMEOUT, { now: () => this.now, sleep });
    const chunks = {
      read: (key: string) =>
        hooks.step().then(() => Readable.from([this.bucket.get(key) ?? Promise.reject(new Error("NoSuchKey"))])),
      retire: (key: string) => hooks.step().then(() => void this.bucket.delete(key)),
      announceAgain: async (key: string) => void this.announced.push(notificationOf(`again/${key}`)),
    };
    const messages = bodies.map((body, index) => ({ messageId: String(index), body }));
    const workshop = { settings: this.settings, chunks, analyzer: this.analyzer(scratch), scratch, run };
    return new Promise((resolve, reject) => {
      lives.run({ steps, die: () => resolve(undefined) }, () => consume(messages, workshop).then(resolve, reject));
    });
  }

  /** What each day's published page says. */
  published(): Record<string, number> {
    const pages = [...filesOf(path.join(this.settings.stateFolder, "reports"))];
    return Object.fromEntries(pages.map(([file, text]) => [path.dirname(file).replaceAll("/", "-"), Number(text)]));
  }

  private analyzer(scratch: string): Analyzer {
    const holding = async (count: number) => {
      await hooks.step();
      const file = path.join(scratch, randomUUID());
      fs.writeFileSync(file, String(count));
      return file;
    };
    return {
      parse: async (logs) => {
        const text = logs.map((log) => fs.readFileSync(log, "utf8")).join("");
        if (text.includes("poison")) throw new Error("pgBadger died.");
        return holding(text.split("\n").length - 1);
      },
      merge: (files) => holding(sumOf(files)),
      render: async (files, htmlFolder) => {
        await hooks.step();
        this.renders++;
        for (const folder of files.map((file) => path.dirname(file))) {
          const page = path.join(htmlFolder, folder.slice(-10), "index.html");
          fs.mkdirSync(path.dirname(page), { recursive: true });
          fs.writeFileSync(page, String(sumOf(fs.readdirSync(folder).map((name) => path.join(folder, name)))));
        }
      },
    };
  }
}

const [MONDAY, TUESDAY] = ["2026-05-25", "2026-05-26"];

describe("counting chunks", () => {
  it("counts each once, wherever the run that merges a day is killed", async () => {
    const before = new World();
    for (let index = 0; index < 7; index++)
      await before.invoke([before.put(`early-${index}`, lineOf(MONDAY, `a${index}`))]);
    let steps = 0;
    for (let isKilled = true; isKilled; steps++) {
      const world = new World();
      fs.cpSync(before.settings.stateFolder, world.settings.stateFolder, { recursive: true, verbatimSymlinks: true });
      const messages = [
        world.put("both", lineOf(MONDAY, "b") + lineOf(TUESDAY, "b")),
        world.put("late", lineOf(TUESDAY, "c")),
      ];
      isKilled = !(await world.invoke(messages, steps));
      expect(world.published()[MONDAY], "a page is never half written").toBeGreaterThanOrEqual(7);
      world.now += TIMEOUT + 1;
      expect(await world.invoke(messages)).toEqual([]);
      expect([steps, world.published(), world.bucket.size]).toEqual([steps, { [MONDAY]: 8, [TUESDAY]: 2 }, 0]);
      expect(fs.readdirSync(path.join(world.settings.stateFolder, "statistics"))).toHaveLength(2);
    }
    expect(steps).toBeGreaterThan(40);
  });

  it("counts each once through any order, repeats, overlapping runs and kills", async () => {
    const days = fc.array(fc.constantFrom(MONDAY, TUESDAY, "2026-05-19"), { minLength: 1, maxLength: 3 });
    const batch = fc.array(fc.nat(7), { minLength: 1, maxLength: 4 });
    const turn = fc.oneof(
      fc.record({ killed: batch, steps: fc.nat(50) }),
      fc.record({ together: fc.array(batch, { minLength: 2, maxLength: 3 }) }),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.array(days, { minLength: 8, maxLength: 8 }),
        fc.array(turn, { maxLength: 6 }),
        async (chunks, turns) => {
          const world = new World();
          const messages = chunks.map((chunk, index) =>
            world.put(`c${index}`, chunk.map((day) => lineOf(day, `a${index}`)).join("")),
          );
          const acknowledged = new Set<number>();
          const deliver = async (indexes: number[], steps?: number) => {
            const failed = await world.invoke(
              indexes.map((index) => messages[index]!),
              steps,
            );
            expect(failed ?? []).toEqual([]);
            if (failed) indexes.forEach((index) => acknowledged.add(index));
          };
          for (const one of turns) {
            await ("killed" in one
              ? deliver(one.killed, one.steps)
              : Promise.all(one.together.map((indexes) => deliver(indexes))));
            world.now += TIMEOUT + 1;
          }
          await deliver([...messages.keys()].filter((index) => !acknowledged.has(index)));
          const expected = [...Map.groupBy(chunks.flat(), (day) => day)].map(([day, all]) => [day, all.length]);
          expect(world.published()).toEqual(Object.fromEntries(expected));
        },
      ),
      { numRuns: 30 },
    );
  });

  it("spends no attempt of a message that cannot get the lock", async () => {
    const world = Object.assign(new World(), { waitsPass: true });
    const [held, healthy] = [world.put("held", lineOf(MONDAY, "a")), world.put("healthy", lineOf(MONDAY, "b"))];
    expect(await world.invoke([held], 8)).toBeUndefined();
    expect(await world.invoke([healthy])).toEqual([]);
    expect([world.renders, world.announced.length]).toEqual([0, 1]);
    world.now += TIMEOUT;
    expect(await world.invoke([held, ...world.announced])).toEqual([]);
    expect(world.published()).toEqual({ [MONDAY]: 2 });
  });

  it("fails only the messages that are at fault, and rebuilds the reports once", async () => {
    const world = new World();
    const texts = [lineOf(MONDAY, "a"), lineOf(MONDAY, "poison"), "another format\n", "", lineOf(MONDAY, "b")];
    const messages = [
      ...texts.map((text, index) => world.put(`c${index}`, text)),
      "not json",
      notificationOf("missing"),
    ];
    expect(await world.invoke(messages)).toEqual(["1", "2", "5", "6"]);
    expect([world.published(), [...world.bucket.keys()], world.renders]).toEqual([{ [MONDAY]: 2 }, ["c1", "c2"], 1]);
  });

  it("keeps the weeks of its retention, and no more", async () => {
    const world = new World();
    for (const day of ["2026-04-25", "2026-04-26", MONDAY, "2026-04-01"])
      await world.invoke([world.put(day, lineOf(day, "a"))]);
    expect(world.published()).toEqual({ "2026-04-26": 1, [MONDAY]: 1 });
    expect(fs.readdirSync(path.join(world.settings.stateFolder, "statistics"))).toHaveLength(2);
  });

  it("withdraws the reports that hold values once anonymize is turned on", async () => {
    const world = new World();
    world.settings.anonymize = false;
    await world.invoke([world.put("a", lineOf(MONDAY, "a"))]);
    world.settings.anonymize = true;
    await world.invoke([world.put("b", lineOf(TUESDAY, "b"))]);
    expect(world.published()).toEqual({ [TUESDAY]: 1 });
  });

  it("refuses a ledger of another format, and leaves it alone", async () => {
    const world = new World();
    await world.invoke([world.put("a", lineOf(MONDAY, "a"))]);
    fs.writeFileSync(path.join(world.settings.stateFolder, "ledger.json"), '{"format":2}');
    await expect(world.invoke([world.put("b", lineOf(MONDAY, "b"))])).rejects.toThrow(/has format 2/);
    expect(world.published()).toEqual({ [MONDAY]: 1 });
  });
});
