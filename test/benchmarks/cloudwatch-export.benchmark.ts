// The real handler exports one daily window of 500 groups, on its one-minute schedule, in simulated time. Every call
// takes 60 ms. The slot is idle whenever no task runs between the first tick and the end of the last task.
import { expect, test } from "vitest";
import { seeded } from "../fakes/simulation";
import { at, ExportWorld } from "../runtime/cloudwatch-export/world";
import { expectFigure } from "./figures";

const GROUPS = 500;
const START = at("2027-01-01T12:00");

test.each([
  ["5 s to 20 min, log-uniform", (share: number) => 5000 * 240 ** share],
  ["5 s to 30 s", (share: number) => 5000 + 25_000 * share],
])("500 groups whose tasks take %s", async (label, duration) => {
  const world = new ExportWorld(START, {}, { latency: 60 });
  const random = seeded(7);
  world.logs.plan = () => ({ takes: duration(random()) });
  for (let group = 0; group < GROUPS; group++) world.logs.put(`/app/${group}`, [{ timestamp: at("2026-12-31T06:00") }]);
  world.settings.startTime = at("2026-12-31T00:00");
  world.settings.endTime = at("2027-01-01T00:00");
  for (let hours = 0; hours < 72 && world.ownTasks.length < GROUPS; hours++) await world.run(60);
  await world.run(25);

  expect(world.messages).toHaveLength(GROUPS);
  const busy = world.ownTasks.reduce((sum, { startedAt, endsAt }) => sum + endsAt - startedAt, 0);
  const total = world.ownTasks.at(-1)!.endsAt - START;
  expectFigure(`Export slot idle, %, with tasks of ${label}`, 100 * (1 - busy / total), { atMost: 10 });
});
