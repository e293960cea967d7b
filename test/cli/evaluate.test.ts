import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { masked } from "../../cli/state";
import { deployProgram } from "../support/deployment";

describe("evaluating a program", () => {
  it("gives each resource an ARN in its provider's partition, region and account", async () => {
    const deployment = await deployProgram(() => {
      const assumeRoles = [{ roleArn: "arn:aws-us-gov:iam::444444444444:role/deploy" }];
      new aws.sqs.Queue("there", {}, { provider: new aws.Provider("gov", { region: "us-gov-west-1", assumeRoles }) });
      new aws.sqs.Queue("here", { region: "eu-north-1" });
    });
    expect(deployment.one("Queue", "there").outputs.arn).toMatch(
      /^arn:aws-us-gov:sqs:us-gov-west-1:444444444444:there-\w{7}$/,
    );
    expect(deployment.one("Queue", "here").outputs.arn).toMatch(/^arn:aws:sqs:eu-north-1:111111111111:here-\w{7}$/);
  });

  it("masks secrets, and shows an archive as its path", async () => {
    const { state } = await deployProgram(() => {
      const environment = { variables: { TOKEN: pulumi.secret("hush") } };
      new aws.lambda.Function("f", { role: "r", environment, code: new pulumi.asset.FileArchive("./code") });
    });
    const shown = masked(state.at(-1)!.inputs!);
    expect(shown.code).toBe("./code");
    expect(JSON.stringify(shown)).not.toContain("hush");
  });

  it("fails on an error inside apply, rather than dropping the resource", async () => {
    const failing = () =>
      new aws.s3.Bucket("b", { bucket: pulumi.output("x").apply((): string => JSON.parse("not JSON")) }).arn;
    await expect(deployProgram(() => void failing())).rejects.toThrow(/not valid JSON/);
  });

  it("fails on two resources with one URN, as the engine does", async () => {
    const twice = () => [1, 2].forEach(() => new aws.s3.Bucket("b"));
    await expect(deployProgram(twice)).rejects.toThrow(/Two resources have the URN/);
  });
});
