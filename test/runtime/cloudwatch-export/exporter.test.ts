import { describe, expect, it, vi } from "vitest";
import { DAY, HOUR, MINUTE } from "../../../runtime/cloudwatch/time";
import type { ExportSettings } from "../../../runtime/cloudwatch-export/settings";
import { awsError } from "../../fakes/simulation";
import { at, ExportWorld } from "./world";

vi.spyOn(console, "warn").mockImplementation(() => {});

const NOW = at("2027-01-01T13:00");

function worldOf(settings: Partial<ExportSettings> = {}, groups = ["/a"]): ExportWorld {
  const world = new ExportWorld(NOW, settings);
  for (const group of groups) world.logs.put(group, [{ timestamp: at("2026-12-31T10:30"), message: group }]);
  return world;
}

describe("windows", () => {
  it("start with the last one that has settled, under keys with its date and group", async () => {
    const world = worldOf({}, ["/aws/lambda/x"]);
    await world.run(2);
    expect(world.ranges).toEqual(["12-31T00:00 01-01T00:00"]);
    expect([...world.bucket.objects.keys()]).toEqual([
      expect.stringMatching(/^e\/2026\/12\/31\/aws\/lambda\/x\/0000-2400-\w{8}\/task-0\/main\/000000\.gz$/),
    ]);
    expect(world.simulation.runs[0]!.bytes).toBe([...world.bucket.objects.values()][0]!.length);
  });

  it("catch up after downtime, a day at a time while far behind", async () => {
    const world = worldOf({ windowHours: 1 });
    await world.run(1);
    await world.simulation.pass(2 * DAY);
    await world.run(5);
    expect(world.ranges.slice(0, 3)).toEqual([
      "01-01T00:00 01-01T01:00",
      "01-01T01:00 01-02T00:00",
      "01-02T00:00 01-02T01:00",
    ]);
    expect(world.ranges.at(-1)).toBe("01-03T00:00 01-03T01:00");
  });

  it("are backfilled when the start moves back, and none is exported again", async () => {
    const world = worldOf();
    await world.run(1);
    world.settings.startTime = at("2026-12-29T18:00");
    await world.run(2);
    expect(world.ranges).toEqual(["12-31T00:00 01-01T00:00", "12-29T18:00 12-30T00:00", "12-30T00:00 12-31T00:00"]);
  });

  it("go on without a gap when their length changes", async () => {
    const world = worldOf({ windowHours: 1 });
    await world.run(1);
    world.settings.windowHours = 24;
    await world.simulation.pass(DAY);
    await world.run(1);
    expect(world.ranges).toContain("01-01T01:00 01-02T00:00");
  });

  it("can be one that is chosen", async () => {
    const world = worldOf({ startTime: at("2026-11-30T22:15"), endTime: at("2026-12-01T02:00") });
    await world.run(3);
    expect(world.ranges).toEqual(["11-30T22:15 12-01T00:00", "12-01T00:00 12-01T02:00"]);
  });

  it("never end before their group began, and still take in its older events", async () => {
    const world = new ExportWorld(NOW, { startTime: at("2026-12-28T00:00") });
    world.logs.addGroup("/new", { creationTime: at("2026-12-31T08:00") });
    world.logs.put("/new", [{ timestamp: at("2026-12-29T08:00"), message: "old" }]);
    await world.run(2);
    expect([world.ranges, world.messages]).toEqual([["12-28T00:00 01-01T00:00"], ["old"]]);
  });

  it.each([
    [false, true, 2],
    [false, false, 1],
    [true, true, 1],
  ])(
    "at a boundary (exact: %s, AWS includes the end: %s) hold an event %i times",
    async (exactBoundaries, included, count) => {
      const world = new ExportWorld(NOW, { startTime: at("2026-12-30T00:00"), exactBoundaries });
      world.logs.endIsIncluded = included;
      world.logs.put("/a", [{ timestamp: at("2026-12-31T00:00") - 1 }, { timestamp: at("2026-12-31T00:00") }]);
      await world.run(1);
      expect(world.messages).toHaveLength(1 + count);
    },
  );
});

describe("the slot", () => {
  it("goes to each group in turn", async () => {
    const world = worldOf({ startTime: at("2026-12-29T00:00") }, ["/a", "/b"]);
    await world.run(1);
    expect(world.ownTasks.map(({ logGroupName }) => logGroupName).join("")).toBe("/a/b/a/b/a/b");
  });

  it("is waited for, however long another's task holds it, and the lag shows", async () => {
    const world = worldOf({ taskTimeoutMinutes: 1 });
    world.logs.occupy(30 * MINUTE);
    await world.run(32);
    expect([world.messages, world.simulation.failures, world.logs.callsTo("CancelExportTask")]).toEqual([
      ["/a"],
      [],
      [],
    ]);
    expect(world.simulation.runs[20]!.lagSeconds).toBeGreaterThan(3600);
  });

  it("is looked at once a minute while a long task runs", async () => {
    const world = worldOf();
    world.logs.plan = () => ({ takes: 2 * HOUR });
    await world.run(125);
    expect(world.messages).toEqual(["/a"]);
    const late = world.logs.callsTo("DescribeExportTasks").filter((call) => call.at >= NOW + HOUR);
    expect(late.filter((call) => call.at % MINUTE > 1000)).toEqual([]);
  });

  it("is taken from our own stuck task, whose window is then exported by the hour", async () => {
    const world = worldOf({ taskTimeoutMinutes: 10 });
    world.logs.plan = ({ from, to }) => ({ takes: to - from > HOUR ? DAY : 1000 });
    await world.run(20);
    expect([world.ownTasks[0]!.outcome, world.ownTasks.length, world.messages]).toEqual(["CANCELLED", 25, ["/a"]]);
    expect(world.simulation.failures).toEqual([expect.stringContaining("took too long")]);
  });
});

describe("failures", () => {
  it("of a refused task are reported, retried ever more slowly, and hold up no other group", async () => {
    const world = worldOf({}, ["/a", "/b"]);
    world.logs.plan = ({ logGroupName }) => {
      if (logGroupName === "/b" || world.simulation.now() > NOW + 20 * MINUTE) return { takes: 1000 };
      throw awsError("InvalidParameterException", "GetBucketAcl call on the given bucket failed.");
    };
    await world.run(20);
    expect(world.messages).toEqual(["/b"]);
    expect(world.simulation.failures).toEqual(Array(5).fill(expect.stringMatching(/^\/a.*GetBucketAcl/)));
    await world.run(20);
    expect(world.messages).toEqual(["/a", "/b"]);
  });

  it("to remove partial output do not stop the export, and the removal is tried again", async () => {
    const world = worldOf();
    world.logs.plan = () => ({ takes: 1000, outcome: world.logs.tasks.length === 0 ? "FAILED" : "COMPLETED" });
    world.bucket.refusesDeletes = true;
    await world.run(4);
    expect(world.ownTasks).toHaveLength(2);
    expect(world.simulation.runs[3]!.failures[0]!.message).toContain("AccessDenied");
    world.bucket.refusesDeletes = false;
    await world.run(1);
    expect(world.messages).toEqual(["/a"]);
  });

  it("do not go on for ever over a folder that a new prefix has put out of reach", async () => {
    const world = worldOf();
    world.logs.plan = () => ({ takes: 20 * MINUTE });
    await world.run(10);
    world.settings.to.bucket.prefix = "moved/";
    const list = world.bucket.ListObjectsV2.bind(world.bucket);
    world.bucket.ListObjectsV2 = (input) => {
      if (input.Prefix.startsWith("moved/")) return list(input);
      throw awsError("AccessDenied");
    };
    await world.run(15);
    expect([world.simulation.failures, world.store.sources.get("export")!.get("leftovers")]).toEqual([[], "[]"]);
  });

  it("include a retention that ends before the export", async () => {
    const world = worldOf();
    world.logs.groups.get("/a")!.retentionInDays = 1;
    await world.run(1);
    expect([world.simulation.failures, world.messages]).toEqual([[expect.stringContaining("expire before")], ["/a"]]);
  });

  it("do not include a deleted group, whose checkpoint is pruned", async () => {
    const world = worldOf();
    await world.run(1);
    world.logs.groups.clear();
    await world.run(1);
    expect([[...world.store.sources.get("export")!.keys()], world.simulation.failures]).toEqual([
      ["origin", "leftovers"],
      [],
    ]);
  });
});
