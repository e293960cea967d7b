import { expect, it, vi } from "vitest";
import type * as standIn from "../../../../cli/stand-in/aws";
import { deployConfig } from "../../../support/deployment";

vi.mock("../../../../cli/stand-in/aws", async (original) => {
  const real = await original<typeof standIn>();
  const names = ["eu-west-1-dub-1a", "eu-west-1a", "eu-west-1b", "eu-west-1c"];
  const optedIn = { "aws:index/getAvailabilityZones:getAvailabilityZones": () => ({ names }) };
  return { ...real, AWS_INVOKES: { ...real.AWS_INVOKES, ...optedIn } };
});

it("deploys to the listed zones of an account with a Local Zone", async () => {
  const zones = ["eu-west-1a", "eu-west-1b"];
  const deployment = await deployConfig({ cluster: { create: { zones } } });
  expect(deployment.one("awsx:ec2:Vpc").inputs.availabilityZoneNames).toEqual(zones);
});

it("refuses default zones that include a Local Zone, and names the ones to list", async () => {
  await expect(deployConfig({ cluster: { create: {} } })).rejects.toThrow(
    /eu-west-1-dub-1a.*create\.zones.*\[eu-west-1a, eu-west-1b, eu-west-1c\]/,
  );
});
