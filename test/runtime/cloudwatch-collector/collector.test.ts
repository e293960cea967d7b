import { describe, expect, it, vi } from "vitest";
import { DAY, HOUR, MINUTE } from "../../../runtime/cloudwatch/time";
import { awsError } from "../../fakes/simulation";
import { CollectorWorld, idsOf, START, times } from "./world";

vi.spyOn(console, "warn").mockImplementation(() => {});

const recent = (logStreamName = "main") => ({ timestamp: START - 1000, logStreamName });
const groupsIn = (world: CollectorWorld) => [...new Set(world.records.map(({ logGroup }) => logGroup))].toSorted();

describe("where it starts", () => {
  it("is an hour before the first run, also for a group that appears later", async () => {
    const world = new CollectorWorld();
    const [, kept] = world.logs.put("/a", [{ timestamp: START - 2 * HOUR }, { timestamp: START - HOUR / 2 }]);
    await world.run(1);
    await world.simulation.pass(DAY);
    const later = world.logs.put("/new", [{ timestamp: START + HOUR }]);
    await world.run(1);
    expect(world.storedIds).toEqual(idsOf([kept!, ...later]));
  });

  it("delivers a quiet group's events in the next run, without waiting for them to settle", async () => {
    const world = new CollectorWorld();
    const all = world.logs.put("/a", [recent()]);
    await world.run(1);
    expect(world.storedIds).toEqual(idsOf(all));
    expect(world.simulation.runs[0]).toMatchObject({ bytes: all[0]!.message.length, lagSeconds: 0, failures: [] });
  });

  it("waits for a start time in the future", async () => {
    const world = new CollectorWorld({ startTime: START + 2 * MINUTE });
    const [, kept] = world.logs.put("/a", [{ timestamp: START + MINUTE }, { timestamp: START + 2 * MINUTE }]);
    await world.run(4);
    expect([world.storedIds, world.simulation.failures]).toEqual([[kept!.eventId], []]);
  });

  it("gets through more empty pages than one run can read", async () => {
    const world = new CollectorWorld({ startTime: START - 60 * DAY }, { pageSpan: HOUR });
    const all = world.logs.put("/a", [recent()]);
    await world.run(30);
    expect(world.storedIds).toEqual(idsOf(all));
  });
});

describe("streams", () => {
  const STREAMS = ["billing-db", "billing-db-2", "old-billing", "orders", "b.lling"];
  const only = (...patterns: string[]) => ({ logGroup: "/a", patterns, exclude: false });
  const not = (...patterns: string[]) => ({ ...only(...patterns), exclude: true });

  it.each([
    ["names are ORed", [only("orders", "billing-db")], undefined, ["billing-db", "orders"]],
    [
      "each target narrows the last",
      [only("*billing*"), not("billing-db-2")],
      undefined,
      ["billing-db", "old-billing"],
    ],
    ["NOT leaves out all that follow", [not("*-db*", "orders")], undefined, ["b.lling", "old-billing"]],
    ["only * is special", [only("b.lling*")], undefined, ["b.lling"]],
    ["a prefix applies as well", [only("*g*")], "billing", ["billing-db", "billing-db-2"]],
    ["targets that share nothing", [only("orders"), only("billing-db")], undefined, []],
    ["another group's target", [{ ...only("x"), logGroup: "/b" }], "o", ["old-billing", "orders"]],
  ])("%s", async (_title, targets, logStreamPrefix, expected) => {
    const world = new CollectorWorld();
    Object.assign(world.source, { targets, logStreamPrefix });
    world.logs.put("/a", STREAMS.map(recent));
    await world.run(1);
    expect(world.records.map(({ logStream }) => logStream).toSorted()).toEqual(expected);
  });
});

describe("groups", () => {
  it("takes named groups, and those that meet every condition of the search", async () => {
    const world = new CollectorWorld();
    const tags = { team: "shop-eu", keep: "" };
    for (const name of ["/app/a-prod", "/app/b-prod", "/app/a-dev", "/other/a-prod"])
      world.logs.addGroup(name, { tags });
    world.logs.addGroup("/app/c-prod", { tags: { team: "shop-eu" } });
    for (const name of [...world.logs.groups.keys(), "/named", "/named-too"]) world.logs.put(name, [recent()]);
    const search = { prefix: "/app/", pattern: "*-prod", tags: { team: "shop-*", keep: "*" }, exclude: ["*/b-*"] };
    world.source.groups = { names: ["/named"], search };
    await world.run(1);
    expect(groupsIn(world)).toEqual(["/app/a-prod", "/named"]);
  });

  it("finds a few named groups without listing a large account", async () => {
    const world = new CollectorWorld();
    for (let index = 0; index < 1000; index++) world.logs.addGroup(`/m/${index}`);
    const names = ["/a", "/m/5", "/z"];
    for (const name of names) world.logs.put(name, [recent()]);
    world.source.groups = { names };
    await world.run(1);
    expect(groupsIn(world)).toEqual(names);
    expect(world.logs.callsTo("DescribeLogGroups").length).toBeLessThan(6);
  });

  it("fails the run for a named group that is missing or unreadable, and still reads the rest", async () => {
    const world = new CollectorWorld();
    world.logs.addGroup("/cheap", { logGroupClass: "ESSENTIALS" });
    world.logs.addGroup("/also-cheap", { logGroupClass: "INFREQUENT_ACCESS" });
    world.logs.put("/fine", [recent()]);
    world.source.groups.names = ["/typo", "/cheap"];
    await world.run(1);
    expect(groupsIn(world)).toEqual(["/fine"]);
    expect(world.simulation.failures).toEqual([
      expect.stringMatching(/typo.*not exist/),
      expect.stringMatching(/^\/cheap.*ESSENTIALS/),
    ]);
  });

  it("prunes a deleted group, and keeps the place of one that only left the selection", async () => {
    const world = new CollectorWorld();
    const all = ["/gone", "/paused"].flatMap((name) => world.logs.put(name, [recent()]));
    await world.run(1);
    world.logs.groups.delete("/gone");
    world.source.groups.search!.exclude = ["/paused"];
    await world.run(2);
    expect([...world.state.keys()].filter((item) => item.startsWith("group:"))).toEqual(["group:/paused"]);
    world.source.groups.search!.exclude = [];
    await world.run(1);
    expect(world.storedIds).toEqual(idsOf(all));
  });

  it("reads a group afresh that was deleted and created again", async () => {
    const world = new CollectorWorld();
    const before = world.logs.put("/a", [recent()]);
    await world.run(1);
    world.logs.addGroup("/a", { creationTime: START + MINUTE });
    const after = world.logs.put("/a", [{ timestamp: START - 30 * MINUTE }]);
    await world.run(1);
    expect(world.storedIds).toEqual(idsOf([...before, ...after]));
  });

  it("lets no failing group hold up another, and reports its lag", async () => {
    const world = new CollectorWorld();
    for (const name of ["/a", "/b"]) world.logs.put(name, [recent()]);
    const put = world.bucket.PutObject.bind(world.bucket);
    world.bucket.PutObject = (input) =>
      input.Key.includes("/a/") ? Promise.reject(awsError("AccessDenied")) : put(input);
    await world.run(1);
    expect([groupsIn(world), world.simulation.failures]).toEqual([
      ["/b"],
      [expect.stringMatching(/^\/a: AccessDenied/)],
    ]);
    expect(world.simulation.runs[0]!.lagSeconds).toBeGreaterThan(1800);
  });
});

describe("limits", () => {
  it("keeps to the events per run, and gives each group its turn", async () => {
    const world = new CollectorWorld({ maxEventsPerRun: 10 });
    world.logs.put(
      "/busy",
      times(500, (index) => ({ timestamp: START - HOUR / 2 + index })),
    );
    world.logs.put("/quiet", [recent()]);
    await world.run(1);
    expect(world.records).toHaveLength(10);
    await world.run(1);
    expect([world.records.length, groupsIn(world)]).toEqual([20, ["/busy", "/quiet"]]);
  });

  it("keeps to its share of the quota, and reaches every group though no run can", async () => {
    const world = new CollectorWorld({ quotaShare: 0.2 });
    const all = times(500, (index) => world.logs.put(`/g${index}`, [recent()])).flat();
    await world.run(7);
    expect(world.storedIds).toEqual(idsOf(all));
    const at = world.logs.callsTo("FilterLogEvents").map((call) => call.at);
    expect(Math.min(...at.slice(2).map((time, index) => time - at[index]!))).toBeGreaterThanOrEqual(1000);
  });

  it("gives a group that is behind more than one batch while many quiet ones wait their turn", async () => {
    const world = new CollectorWorld({ startTime: START - 30 * DAY });
    // A batch ends at midnight, so these take twenty.
    const backlog = world.logs.put(
      "/busy",
      times(20, (days) => ({ timestamp: START - days * DAY - HOUR })),
    );
    const quiet = times(600, (index) => world.logs.put(`/g${index}`, [recent()])).flat();
    await world.run(1);
    expect(world.storedIds).toEqual(expect.arrayContaining(idsOf(backlog)));
    await world.run(4);
    expect(world.storedIds).toEqual(idsOf([...backlog, ...quiet]));
  });

  it("slows down while it is throttled", async () => {
    const world = new CollectorWorld();
    const all = world.logs.put("/a", [recent()]);
    const filter = world.logs.FilterLogEvents.bind(world.logs);
    let refused = 0;
    world.logs.FilterLogEvents = (input) => {
      if (world.simulation.now() > START + MINUTE) return filter(input);
      refused++;
      throw awsError("ThrottlingException");
    };
    await world.run(2);
    expect(refused).toBeLessThan(20);
    expect([world.storedIds, world.simulation.failures]).toEqual([idsOf(all), []]);
  });
});

describe("RDS log groups", () => {
  it("name the instance of a group or of a cluster's stream, asking once a run", async () => {
    const world = new CollectorWorld();
    const DescribeDBInstances = vi.fn(({ DBInstanceIdentifier }) => {
      if (DBInstanceIdentifier === "gone") throw awsError("DBInstanceNotFoundFault");
      return {
        DBInstances: [{ DBInstanceClass: "db.r6g.large", Engine: "mysql", TagList: [{ Key: "team", Value: "shop" }] }],
      };
    });
    world.rds = { DescribeDBInstances };
    world.logs.put("/aws/rds/instance/orders/error", [recent(), recent()]);
    world.logs.put("/aws/rds/cluster/catalog/audit", [recent("gone.audit.log.0")]);
    world.logs.put("/aws/rds/proxy/p", [recent()]);
    await world.run(1);
    expect(Object.fromEntries(world.records.map(({ logGroup, rds }) => [logGroup.split("/")[3], rds]))).toEqual({
      instance: { identifier: "orders", class: "db.r6g.large", engine: "mysql", tags: { team: "shop" } },
      cluster: { identifier: "gone" },
    });
    expect(DescribeDBInstances).toHaveBeenCalledTimes(2);
  });
});
