import { expect, it } from "vitest";
import { logflume } from "../support/cli";

it.each([
  [[], /Usage:/],
  [["chek"], /Did you mean "check"\?/],
  [["check", "--jsno"], /Unknown option '--jsno'/],
  [["check", "prod"], /Unexpected argument 'prod'/],
  [["check", "--stack", "prd"], /Did you mean "prod"\?/],
  [["report", "--stack", "dev"], /needs --out/],
  [["sandbox"], /preview, up, destroy/],
  [["sandbox", "up", "--state", "x"], /Unknown option '--state'/],
])("refuses the arguments %j with status 2 and no stack trace", async (args, message) => {
  const { status, stdout, stderr } = await logflume(args);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it("prints its usage when asked", async () => {
  expect(await logflume(["check", "--help"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("logflume sandbox"),
  });
});
