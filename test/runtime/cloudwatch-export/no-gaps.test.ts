import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { DAY, floorTo, HOUR, MINUTE } from "../../../runtime/cloudwatch/time";
import { type Fault, FAULTS } from "../../fakes/simulation";
import { at, ExportWorld } from "./world";

vi.spyOn(console, "warn").mockImplementation(() => {});

/** Puts an event in the middle of each hour of each group. */
function fill(world: ExportWorld, groups: string[], from: number, to: number): string[] {
  const events = Array.from({ length: (to - from) / HOUR }, (_, hour) => ({ timestamp: from + (hour + 0.5) * HOUR }));
  return groups.flatMap((group) => world.logs.put(group, events).map(({ message }) => message)).toSorted();
}

/** A request that lands long after its run died may start a task that nobody follows, and so repeat a window. */
const mayRepeat = (fault: Fault) => fault === "straggle" || fault === "freeze";

function expectExported(world: ExportWorld, expected: string[], faults: Fault[], label = "") {
  const isLoose = faults.some(mayRepeat);
  const { objects } = world.bucket;
  if (isLoose) for (const key of objects.keys()) if (!key.endsWith(".gz")) objects.delete(key);
  expect(isLoose ? [...new Set(world.messages)] : world.messages, label).toEqual(expected);
}

describe("export leaves no window out", () => {
  it("through kills, lost replies, throttling, failed and stuck tasks, a shared slot and overlapping runs", async () => {
    const scenario = fc.record({
      // Ten minutes before a window settles, at the ends of a year, of a leap February and of a day.
      now: fc.constantFrom("2027-01-01T11:50", "2028-03-01T11:50", "2027-06-15T11:50").map(at),
      windowHours: fc.constantFrom(1, 24),
      groups: fc.subarray(["/a", "/a/b", "c"], { minLength: 1 }),
      outcomes: fc.array(fc.constantFrom("COMPLETED", "FAILED", "CANCELLED", "stuck"), { maxLength: 5 }),
      othersAt: fc.array(fc.nat(19), { maxLength: 3 }),
      faults: fc.array(fc.tuple(fc.nat(200), fc.constantFrom(...FAULTS)), { maxLength: 10 }),
      throttled: fc.constantFrom(0, 0.2),
      seed: fc.nat(),
    });
    const property = fc.asyncProperty(
      scenario,
      async ({ now, windowHours, groups, outcomes, othersAt, faults, ...quirks }) => {
        const endTime = floorTo(DAY, now);
        const startTime = endTime - (windowHours === 1 ? 5 * HOUR : 2 * DAY);
        const world = new ExportWorld(now, { windowHours, startTime, endTime, taskTimeoutMinutes: 3 }, quirks);
        world.timeout = 2 * MINUTE;
        const expected = fill(world, groups, startTime, endTime);
        const planned = [...outcomes];
        world.logs.plan = () => {
          const outcome = planned.shift();
          return outcome === "stuck" ? { takes: DAY } : { takes: 1500, outcome };
        };
        world.simulation.faults = new Map(faults);
        for (let minute = 0; minute < 20; minute++) {
          if (othersAt.includes(minute)) world.logs.occupy(90_000);
          await world.run(1);
        }
        world.simulation.faults.clear();
        for (let round = 0; round < 4; round++) {
          await world.simulation.pass(DAY);
          await world.run(12);
        }

        expectExported(
          world,
          expected,
          faults.map(([, fault]) => fault),
        );
        expect(world.ownTasks.filter(({ to, startedAt }) => startedAt < to + 12 * HOUR)).toEqual([]);
        expect(world.logs.tasks.filter((task) => task.taskName === "other" && task.outcome !== "COMPLETED")).toEqual(
          [],
        );
      },
    );
    await fc.assert(property, { numRuns: 60 });
  });

  it.each(FAULTS)("with %s at each call in turn", async (fault) => {
    for (let call = 0, isLast = false; !isLast; call++) {
      const startTime = at("2026-12-30T00:00");
      const world = new ExportWorld(at("2027-01-01T13:00"), { startTime });
      world.timeout = 2 * MINUTE;
      const expected = fill(world, ["/a"], startTime, startTime + 2 * DAY);
      world.logs.plan = () => ({ takes: 500, outcome: world.logs.tasks.length === 0 ? "FAILED" : "COMPLETED" });
      world.simulation.faults.set(call, fault);
      await world.run(3);
      isLast = world.simulation.calls <= call;
      await world.run(12);
      expectExported(world, expected, [fault], `call ${call}`);
    }
  });
});
