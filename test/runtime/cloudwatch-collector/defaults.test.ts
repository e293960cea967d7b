import { expect, it } from "vitest";
import { MINUTE } from "../../../runtime/cloudwatch/time";
import { deployConfig } from "../../support/deployment";
import { CollectorWorld, idsOf, START, times } from "./world";

it("collects VPC flow logs with the deployed defaults, though each arrives a quarter of an hour after its time", async () => {
  const to = { bucket: "archive" };
  const deployment = await deployConfig({ buckets: { archive: {} }, cloudWatchCollector: { one: { to } } });
  const { lateMinutes } = JSON.parse(deployment.one("Function").inputs.environment.variables.LOGFLUME_SETTINGS);
  const world = new CollectorWorld({ lateMinutes });
  const flows = world.logs.put(
    "/vpc",
    times(20, (minute) => ({ timestamp: START + minute * MINUTE, ingestionTime: START + (minute + 15) * MINUTE })),
  );
  await world.run(40);
  expect(world.storedIds).toEqual(idsOf(flows));
});
