import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { MINUTE } from "../../../runtime/cloudwatch/time";
import { MAX_MARKS } from "../../../runtime/cloudwatch-collector/position";
import { recordsOf } from "../../fakes/memory-bucket";
import { FAULTS } from "../../fakes/simulation";
import { CollectorWorld, idsOf, START, times } from "./world";

vi.spyOn(console, "warn").mockImplementation(() => {});

const WINDOW = 5 * MINUTE;

const event = fc.record({
  group: fc.constantFrom("/a", "/a/b", "c"),
  // Few distinct times, so that many events share a millisecond. They lie on both sides of midnight.
  offset: fc.oneof(
    fc.integer({ min: -20 * MINUTE, max: 14 * MINUTE }),
    fc.constantFrom(-WINDOW - 1, -WINDOW, 0, MINUTE, 10 * MINUTE - 1, 10 * MINUTE),
  ),
  late: fc.oneof(fc.constantFrom(0, WINDOW, -MINUTE), fc.integer({ min: 0, max: WINDOW })),
});

const quirks = fc.record({
  pageSize: fc.integer({ min: 1, max: 20 }),
  emptyPage: fc.constantFrom(0, 0.3),
  expiredToken: fc.constantFrom(0, 0.1),
  throttled: fc.constantFrom(0, 0.2),
  seed: fc.nat(),
});

describe("every event is in the bucket exactly once", () => {
  it("through kills, errors, lost replies, throttling, late events and overlapping runs", async () => {
    const faults = fc.array(fc.tuple(fc.nat(250), fc.constantFrom(...FAULTS)), { maxLength: 25, size: "max" });
    const limit = fc.constantFrom(undefined, 4, 11);
    const events = fc.array(event, { maxLength: 60, size: "max" });
    const property = fc.asyncProperty(events, quirks, faults, limit, async (planned, odd, struck, maxEventsPerRun) => {
      const world = new CollectorWorld({ maxEventsPerRun, startTime: START - 20 * MINUTE }, odd);
      const all = planned.flatMap(({ group, offset, late }) =>
        world.logs.put(group, [{ timestamp: START + offset, ingestionTime: START + offset + late }]),
      );
      world.simulation.faults = new Map(struck);
      await world.run(22);
      world.simulation.faults.clear();
      await world.run(26);

      expect(world.storedIds).toEqual(idsOf(all));
      for (const [key, body] of world.bucket.objects) {
        const days = recordsOf(new Map([[key, body]])).map(({ timestamp }) => timestamp.slice(0, 10));
        expect(new Set(days)).toEqual(new Set([key.slice(2, 12).replaceAll("/", "-")]));
      }
    });
    await fc.assert(property, { numRuns: 60 });
  });

  it.each(FAULTS)("with %s at each call in turn, while late events keep coming", async (fault) => {
    for (let call = 0, isLast = false; !isLast; call++) {
      const world = new CollectorWorld({ maxEventsPerRun: 5, startTime: START - 10 * MINUTE }, { pageSize: 3 });
      const all = world.logs.put("/a", [
        ...times(7, () => ({ timestamp: START - 8 * MINUTE })),
        ...times(6, (index) => ({ timestamp: START - index, ingestionTime: START + index * 50_000 })),
      ]);
      world.simulation.faults.set(call, fault);
      await world.run(6);
      isLast = world.simulation.calls <= call;
      await world.run(10);
      expect(world.storedIds, `call ${call}`).toEqual(idsOf(all));
    }
  });

  it("when 45,000 share a millisecond, over several batches and a kill", async () => {
    const world = new CollectorWorld();
    const all = world.logs.put(
      "/a",
      times(45_000, () => ({ timestamp: START - 10 * MINUTE })),
    );
    world.simulation.faults.set(19, "kill-after");
    await world.run(5);
    expect(world.storedIds).toEqual(idsOf(all));
    expect(world.bucket.objects.size).toBe(3);
  });

  it("when more are unsettled than can be marked, and the checkpoint stays small", async () => {
    const world = new CollectorWorld({}, { pageSize: 700 });
    const all = world.logs.put(
      "/a",
      times(8 * MAX_MARKS, (index) => ({
        timestamp: START + index * 40,
        ingestionTime: START + index * 40 + (index % 5) * MINUTE,
      })),
    );
    let largest = 0;
    for (let minute = 0; minute < 18; minute++) {
      await world.run(1);
      largest = Math.max(largest, world.state.get("group:/a")?.length ?? 0);
    }
    expect(world.storedIds).toEqual(idsOf(all));
    expect(largest).toBeGreaterThan(1000);
    expect(largest).toBeLessThan(MAX_MARKS * 25);
  });

  it("when some expire from CloudWatch between a put and its checkpoint", async () => {
    const world = new CollectorWorld();
    const all = world.logs.put(
      "/a",
      times(4, (index) => ({ timestamp: START - 10 * MINUTE + index })),
    );
    const put = world.bucket.PutObject.bind(world.bucket);
    world.bucket.PutObject = (input) => {
      put(input);
      world.logs.groups.get("/a")!.events.shift();
      throw new Error("socket hang up");
    };
    await world.run(3);
    expect(world.storedIds).toEqual(idsOf(all));
    expect(world.state.get("group:/a")).not.toContain("pending");
  });
});
