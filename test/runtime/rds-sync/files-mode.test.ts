import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { rdsError, TRUNCATION_NOTICE } from "../../fakes/rds-instance";
import { AUDIT, BANNER, MINUTE, numbered, SLOW, World } from "./world";

const POSTGRES = "error/postgresql.log.2026-11-30-23";

/** Calls `act` at the nth chunk or portion from now. */
function atCall(world: World, kind: "chunk" | "portion", nth: number, act: () => unknown): void {
  let seen = 0;
  world.db.before = (call) => call === kind && ++seen === nth && act();
}

function fail(name: string): never {
  throw rdsError(name);
}

describe("whole files", () => {
  it.each([false, true])("are stored byte for byte, with gzip %s", async (gzip) => {
    const world = new World({ gzip });
    const content = Buffer.concat([Buffer.from("Grüße 日本語\r\n"), randomBytes(3000)]);
    world.db.write(POSTGRES, content);
    expect((await world.syncLater()).bytes).toBe(content.length);
    const key = `^rds/db/2026/11/30/error/20261201T000000-[0-9a-f]{12}-postgresql.log.2026-11-30-23${gzip ? ".gz" : ""}$`;
    expect([...world.objects]).toEqual([[expect.stringMatching(key), content]]);
  });

  it("can leave the date out of keys, and are not gzipped twice", async () => {
    const world = new World({ gzip: true, datePartitions: false });
    world.db.write(`${POSTGRES}.gz`, gzipSync("a line\n"));
    await world.syncLater();
    expect([...world.objects.keys()]).toEqual([expect.stringMatching(/^rds\/db\/error\/[^/]+-23\.gz$/)]);
    expect(world.texts).toEqual(["a line\n"]);
  });

  it("keep one object while they grow and are renamed, and a rename uploads nothing", async () => {
    const world = new World();
    world.db.write(SLOW, numbered("a", 100));
    await world.syncLater();
    world.db.write(SLOW, "more\n");
    expect((await world.syncLater()).bytes).toBe(5);
    world.db.rotate(SLOW);
    world.steps.length = 0;
    await world.syncLater();
    expect(world.texts).toEqual([`${numbered("a", 100)}more\n`]);
    expect(world.steps.filter((step) => step.endsWith("Command"))).toEqual([]);
  });

  it("are chosen by patterns, which take rotated copies too", async () => {
    const world = new World({ files: [SLOW, "error/*"], excludeFiles: ["*.cs?"] });
    const taken = [POSTGRES, SLOW, `${SLOW}.2026-12-01.3`];
    for (const name of [...taken, `${POSTGRES}.csv`, AUDIT, "slowquery/mysql-slowqueryXlog"])
      world.db.write(name, name);
    await world.syncLater();
    expect(world.texts.toSorted()).toEqual(taken);
  });

  it("leave out MySQL's short-lived error log by default", async () => {
    const world = new World();
    world.db.write("error/mysql-error.log", "twice\n");
    world.db.write("error/mysql-error-running.log", "once\n");
    await world.syncLater();
    expect(world.texts).toEqual(["once\n"]);
  });

  it("are forgotten a while after RDS deletes them", async () => {
    const world = new World();
    world.db.write(POSTGRES, "a line\n");
    await world.syncLater();
    world.db.remove(POSTGRES);
    for (let run = 0; run < 6; run++) await world.syncLater();
    expect([...world.store.sources.values()].map((items) => items.size)).toEqual([0]);
    expect(world.texts).toEqual(["a line\n"]);
  });
});

describe("a name is not an identity", () => {
  it("tells a new file from an old one of the same name, size and time", async () => {
    const world = new World();
    const { lastWritten } = world.db.write(SLOW, "old\n");
    await world.syncLater();
    world.db.rotate(SLOW, `${SLOW}.13`);
    world.db.write(SLOW, "new\n", lastWritten);
    await world.syncLater();
    expect(world.texts.toSorted()).toEqual(["new\n", "old\n"]);
  });

  it("keeps yesterday's file when its hour comes round again", async () => {
    const world = new World();
    for (const day of ["monday\n", "sunday\n"]) {
      world.db.write(SLOW, BANNER + day);
      world.db.rotate(SLOW, `${SLOW}.13`);
      await world.syncLater();
    }
    expect(world.texts).toEqual([`${BANNER}monday\n`, `${BANNER}sunday\n`]);
  });

  it("keeps an object whose file is replaced by one that differs only far from its start", async () => {
    const world = new World();
    const start = numbered("same", 200);
    world.db.write(SLOW, `${start}old\n`);
    await world.syncLater();
    world.db.remove(SLOW);
    world.db.write(SLOW, `${start}new\n`);
    await world.syncLater();
    expect(world.texts).toEqual([`${start}old\n`, `${start}new\n`]);
    expect(world.uploads.size).toBe(0);
  });

  it("keeps lines whose run was killed right after their upload", async () => {
    const world = new World();
    world.db.write(SLOW, BANNER);
    await world.syncLater();
    world.db.write(SLOW, "old\n");
    let killed = false;
    world.around = (step) => (killed ||= step === "after PutObjectCommand") && fail("Killed");
    await world.sync();
    world.around = () => {};
    world.time += 15 * MINUTE;
    world.db.remove(SLOW);
    world.db.write(SLOW, `${BANNER}new\n`);
    await world.syncLater();
    expect(world.texts).toEqual([`${BANNER}old\n`, `${BANNER}new\n`]);
  });

  it("stores each file once while suffixes shift", async () => {
    const world = new World();
    for (const day of ["a", "b", "c", "d"]) {
      world.db.shift("log/ERROR");
      world.db.write("log/ERROR", numbered(day, 60));
      await world.syncLater();
    }
    expect(world.texts).toEqual(["a", "b", "c", "d"].map((day) => numbered(day, 60)));
  });

  it.each(["chunk", "portion"] as const)("stores both files of a rotation between two %ss", async (kind) => {
    const world = new World();
    Object.assign(world.db, { splices: true, downloadDenied: kind === "portion", portionBytes: 200 });
    world.db.write(AUDIT, numbered("old", 200));
    atCall(world, kind, 4, () => (world.db.shift(AUDIT), world.db.write(AUDIT, numbered("new", 90))));
    await world.syncLater();
    expect(world.texts).toEqual([numbered("old", 200), numbered("new", 90)]);
  });
});

describe("the portion API", () => {
  function deniedWorld(content: string | Buffer): World {
    const world = new World();
    Object.assign(world.db, { downloadDenied: true, portionBytes: 500 });
    world.db.write(POSTGRES, content);
    return world;
  }

  it("gives an exact copy across cut portions, and the denial is tried and reported once", async () => {
    const content = `${numbered("a line of some length", 300)}unfinished`;
    const world = deniedWorld(content);
    world.db.write(AUDIT, "second\n");
    await world.syncLater();
    expect(world.texts).toEqual([content, "second\n"]);
    expect(world.db.count("download")).toBe(1);
    expect(world.warnings).toEqual([expect.stringContaining("set downloadAnyResource")]);
  });

  it("moves past one oversized line, and says that the copy is not exact", async () => {
    const world = deniedWorld(`before\n${"x".repeat(2000)}\nafter\n`);
    await world.syncLater();
    expect(world.texts).toEqual([`before\n${"x".repeat(500)}${TRUNCATION_NOTICE}\nafter\n`]);
    expect(world.warnings.at(-1)).toMatch(/is not exact: a line that is too long/);
    expect([...world.metadata.values()]).toEqual([{ "read-by": "portions", inexact: expect.stringMatching(/long/) }]);
    expect(world.db.count("portion")).toBeLessThan(20);
  });

  it("never lets a damaged copy replace an exact one", async () => {
    const world = new World();
    world.db.write(POSTGRES, "Grüße\n");
    await world.syncLater();
    world.db.downloadDenied = true;
    world.db.write(POSTGRES, "more\n");
    await world.syncLater();
    expect(world.texts.toSorted()).toEqual(["Gr????e\nmore\n", "Grüße\n"]);
    expect(world.warnings.at(-1)).toMatch(/is not exact: .*non-ASCII/);
  });

  it("is followed by an exact copy once a failing download works again", async () => {
    const world = new World();
    world.db.write(POSTGRES, "Grüße\n");
    world.db.before = (call) => call === "download" && fail("InternalFailure");
    await world.syncLater();
    expect(world.texts).toEqual(["Gr????e\n"]);
    world.db.before = () => {};
    await world.syncLater();
    expect(world.texts).toContain("Grüße\n");
  });

  it("fails on binary content with the remedy, and copies the other files", async () => {
    const world = deniedWorld(Buffer.from([1, 0, 10]));
    world.db.write(AUDIT, "text\n");
    const { failures } = await world.sync();
    expect(failures.map(String)).toEqual([expect.stringMatching(/postgresql.*binary.*downloadAnyResource/)]);
    expect(world.texts).toEqual(["text\n"]);
  });
});

describe("faults", () => {
  it("a cut connection leaves no partial object, and the file is read again", async () => {
    const world = new World();
    world.db.write(POSTGRES, numbered("a", 500));
    atCall(world, "chunk", 10, () => fail("ECONNRESET"));
    await world.syncLater();
    expect(world.steps.filter((step) => /Abort|Complete|Put/.test(step))).toEqual([
      "AbortMultipartUploadCommand",
      "CompleteMultipartUploadCommand",
    ]);
    expect(world.texts).toEqual([numbered("a", 500)]);
  });

  it("a download that fails once to start is tried again, not replaced by portions", async () => {
    const world = new World();
    world.db.write(POSTGRES, "Grüße\n");
    world.db.before = (call) => call === "download" && world.db.count("download") === 1 && fail("ECONNRESET");
    await world.syncLater();
    expect(world.texts).toEqual(["Grüße\n"]);
  });

  it("a download that is always cut gives way to portions", async () => {
    const world = new World();
    world.db.write(POSTGRES, numbered("a", 500));
    world.db.before = (call) => call === "chunk" && fail("ECONNRESET");
    await world.syncLater();
    expect(world.texts).toEqual([numbered("a", 500)]);
  });

  it("throttling fails the run without pressing on, reports lag and loses nothing", async () => {
    const world = new World();
    for (let hour = 10; hour < 20; hour++) world.db.write(`error/postgresql.log.2026-11-30-${hour}`, `${hour}\n`);
    world.db.before = (call) => call === "download" && fail("Throttling");
    world.time += 60 * MINUTE;
    const run = await world.sync();
    expect([run.failures.length, world.db.count("download"), world.db.count("portion")]).toEqual([1, 3, 0]);
    expect(run.lagSeconds).toBeGreaterThanOrEqual(3600);
    world.db.before = () => {};
    await world.syncLater();
    expect(world.objects.size).toBe(10);
  });

  it("a stopped instance and a vanished file are no failures", async () => {
    const world = new World();
    world.db.write(POSTGRES, "kept\n");
    world.db.write(AUDIT, "gone\n");
    world.db.stopped = true;
    await world.syncLater();
    expect(world.warnings).toEqual([expect.stringContaining("not running")]);
    world.db.stopped = false;
    world.db.before = (call) => call === "download" && world.db.remove(AUDIT);
    await world.syncLater();
    expect(world.texts).toEqual(["kept\n"]);
  });
});

describe("the deadline", () => {
  /** Each chunk takes ten seconds, so a run has time for 8,700 bytes. */
  function slowWorld(): World {
    const world = new World();
    world.db.portionBytes = 1000;
    world.db.before = (call) => void (world.time += call === "chunk" || call === "portion" ? 10_000 : 0);
    return world;
  }

  it("puts a file that did not fit first in the next run, whole", async () => {
    const world = slowWorld();
    world.db.write(SLOW, numbered("a", 1000));
    world.db.write(AUDIT, numbered("large", 800));
    const run = await world.syncLater();
    expect(world.time).toBeLessThan(run.killedAt);
    expect([world.texts, world.uploads.size]).toEqual([[numbered("a", 1000)], 0]);
    world.db.write(POSTGRES, numbered("older", 800), 0);
    await world.syncLater();
    expect(world.texts).toEqual([numbered("large", 800), numbered("a", 1000)]);
  });

  it("stores a file that no run can hold as several objects of whole lines, between the other files", async () => {
    const world = slowWorld();
    const content = numbered("a large file", 8000);
    world.db.write(POSTGRES, content);
    await world.syncLater();
    world.db.write(AUDIT, "small\n");
    await world.syncLater();
    expect(world.texts.at(-1)).toBe("small\n");
    for (let run = 0; run < 10; run++) await world.syncLater();
    const pieces = world.texts.slice(0, -1);
    expect(pieces.length).toBeGreaterThan(2);
    expect(pieces.filter((piece) => !piece.endsWith("\n"))).toEqual([]);
    expect(pieces.join("")).toBe(content);
  });

  it("goes on by download, and so exactly, where the upload was what took long", async () => {
    const world = new World();
    world.around = (step) => void (world.time += step === "after UploadPartCommand" ? 5000 : 0);
    const content = numbered("Grüße", 9000);
    world.db.write(POSTGRES, content);
    for (let run = 0; run < 4; run++) await world.syncLater();
    expect(world.objects.size).toBe(3);
    expect(world.texts.join("")).toBe(content);
  });
});
