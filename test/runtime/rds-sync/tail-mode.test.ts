import { describe, expect, it } from "vitest";
import { timeOfLine } from "../../../runtime/rds-sync/line-time";
import type { TailSettings } from "../../../runtime/rds-sync/settings";
import { TRUNCATION_NOTICE } from "../../fakes/rds-instance";
import { AUDIT, BANNER, linesIn, MINUTE, numbered, SLOW, World } from "./world";

const tailing = (from: TailSettings["from"] = "start", intervalSeconds = 60) =>
  new World({ tail: { from, intervalSeconds } });

/** What the next poll ships. */
async function shipped(world: World): Promise<string> {
  const before = new Set(world.objects.keys());
  await world.syncLater();
  return [...world.objects].flatMap(([key, content]) => (before.has(key) ? [] : content)).join("");
}

describe("tail mode", () => {
  const [rotated, live] = [numbered("rotated", 5), numbered("live", 50)];

  it.each([
    ["now", ""],
    ["start", live],
    ["oldest", rotated + live],
  ] as const)("begins at %s, and then ships only what is new", async (from, first) => {
    const world = tailing(from);
    world.db.write(SLOW, rotated);
    world.db.rotate(SLOW);
    world.time += MINUTE;
    world.db.write(SLOW, live);
    expect(await shipped(world)).toBe(first);
    world.db.write(SLOW, "new\n");
    expect(await shipped(world)).toBe("new\n");
    expect(await shipped(world)).toBe("");
  });

  it.each([3, 50])(
    "begins at the end of %i lines just past the hour, and of a log that is long idle",
    async (count) => {
      const world = tailing("now");
      world.db.write(SLOW, numbered("old", count));
      world.time += 600 * MINUTE;
      world.db.write(`${AUDIT}.1`, "rotated\n", world.time - MINUTE);
      world.db.write(AUDIT, "live\n");
      world.db.hour++;
      expect(await shipped(world)).toBe("");
      world.db.write(SLOW, "new\n");
      expect(await shipped(world)).toBe("new\n");
    },
  );

  it.each(["next-hour", "zero"] as const)("keeps the lines that land after the marker jumps to %s", async (jump) => {
    const world = tailing();
    world.db.endOfHour = jump;
    world.db.write(SLOW, BANNER + live);
    await shipped(world);
    world.db.hour++;
    for (const late of ["one minute past\n", "two minutes past\n"]) {
      world.db.write(SLOW, late);
      expect(await shipped(world)).toBe(late);
    }
    world.db.write(SLOW, "five minutes past\n");
    world.db.rotate(SLOW);
    world.db.write(SLOW, `${BANNER}next hour\n`);
    expect(await shipped(world)).toBe(`five minutes past\n${BANNER}next hour\n`);
  });

  it("catches up over several rotations, where the marker would stick", async () => {
    const world = tailing();
    world.db.write(SLOW, live);
    await shipped(world);
    for (const hour of ["first\n", "second\n", "third\n"]) {
      world.time += 60 * MINUTE;
      world.db.write(SLOW, hour);
      world.db.rotate(SLOW);
    }
    expect(await shipped(world)).toBe("first\nsecond\nthird\n");
  });

  it("reads the live file from its start when the marker's hour is purged", async () => {
    const world = tailing();
    world.db.write(SLOW, BANNER + live);
    await shipped(world);
    world.db.remove(world.db.rotate(SLOW));
    world.db.write(SLOW, BANNER + numbered("later", 90));
    expect(await shipped(world)).toBe(BANNER + numbered("later", 90));
  });

  it("waits for a line to end, but not for ever", async () => {
    const world = tailing();
    world.db.write(SLOW, "whole\nha");
    expect(await shipped(world)).toBe("whole\n");
    world.db.write(SLOW, "lf\nlast");
    expect([await shipped(world), await shipped(world), await shipped(world)]).toEqual(["half\n", "last", ""]);
  });

  it("fetches oversized and binary lines from the download", async () => {
    const world = tailing();
    world.db.portionBytes = 500;
    for (const text of [`${"x".repeat(2000)}\n${live}`, `a\0b\n${live}`, "plain\n"]) {
      world.db.write(SLOW, text);
      expect(await shipped(world)).toBe(text);
    }
  });

  it("cuts an oversized line short where the download is denied, and says so", async () => {
    const world = tailing();
    Object.assign(world.db, { portionBytes: 500, downloadDenied: true });
    world.db.write(SLOW, `${"x".repeat(2000)}\nafter\n`);
    expect(await shipped(world)).toBe(`${"x".repeat(500)}${TRUNCATION_NOTICE}\nafter\n`);
    expect(world.warnings[0]).toMatch(/is not exact/);
  });

  it("keeps its place in text that comes back damaged", async () => {
    const world = tailing();
    world.db.write(SLOW, numbered("日本語", 40));
    await shipped(world);
    world.db.write(SLOW, "é\n");
    expect(await shipped(world)).toBe("??\n");
    expect(world.warnings[0]).toMatch(/non-ASCII/);
  });

  it("polls every five seconds for a minute, once the previous run has let go", async () => {
    const world = tailing("start", 5);
    const start = world.time;
    await world.store.acquire("db tail", start + 7000);
    const polls: number[] = [];
    world.db.before = () => polls.push((world.time - start) / 1000);
    await world.sync(120);
    expect(polls).toEqual([10, 15, 20, 25, 30, 35, 40, 45, 50, 55]);
  });

  it("lets one file's backlog hold up no other", async () => {
    const world = tailing();
    world.db.portionBytes = 300;
    world.db.write(SLOW, numbered("backlog", 2000), 0);
    world.db.write(AUDIT, "urgent\n");
    await world.syncLater();
    const order = [...world.objects.values()].map(String);
    expect(order.indexOf("urgent\n")).toBeLessThan(order.length / 2);
    expect(linesIn(order)).toEqual(linesIn([numbered("backlog", 2000), "urgent\n"]));
  });
});

describe("the time of a line", () => {
  it.each([
    ["2026-12-21 05:55:05 UTC:10.0.0.1(5):app@db:[7]:LOG:  x", "05:55:05.000"],
    ["2026-12-21 05:55:05.250 UTC,app,db", "05:55:05.250"],
    ["# Time: 2026-12-21T05:55:05.123456Z", "05:55:05.123"],
    ["2026-12-21T07:55:05.000000+02:00", "05:55:05.000"],
    ["2026-12-21 02:55:05 -03::@:[7]:LOG:  x", "05:55:05.000"],
    ["2026-12-21  5:55:05 0 [Note] InnoDB", "05:55:05.000"],
    ["2026-12-21 05:55:05.25 Server      Started", "05:55:05.250"],
    ["# Time: 261221  5:55:05", "05:55:05.000"],
    ["20261221 05:55:05,host,root", "05:55:05.000"],
    ["1797832505123456,host,root", "05:55:05.123"],
  ])("is read from %s", (line, time) => {
    expect(new Date(timeOfLine(line)!).toISOString()).toBe(`2026-12-21T${time}Z`);
  });

  it.each(["SELECT 1;", "2026-13-41 05:55:05", "2026-12-21 05:55:05 IST::@:[7]:LOG"])("is not in %s", (line) => {
    expect(timeOfLine(line)).toBeUndefined();
  });
});
