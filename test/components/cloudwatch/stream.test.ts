import type * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { Sandbox } from "../../../cli/sandbox/sandbox";
import { CloudWatchStream } from "../../../components/cloudwatch/stream";
import type { Properties } from "../../../policies/resource";
import { deployFromConfig } from "../../../stacks/program";
import {
  ACCOUNT,
  deployConfig,
  type Deployment,
  deployProgram,
  mistakesIn,
  OTHER_ACCOUNT,
  REGION,
  stackFileOf,
} from "../../support/deployment";
import { scratchFolder } from "../../support/processes";

const configOf = (entry: Properties, bucket: Properties = {}) => ({
  buckets: { archive: bucket },
  cloudWatchStream: { api: { to: { bucket: "archive" }, ...entry } },
});
const named = { logGroups: ["/shop/api", "/shop/web"] };
const s3Of = (deployment: Deployment) => deployment.one("FirehoseDeliveryStream").inputs.extendedS3Configuration;
const processorsOf = (deployment: Deployment) =>
  s3Of(deployment).processingConfiguration.processors.map(({ type }: Properties) => type);

describe("CloudWatchStream", () => {
  it("unzips raw lines in Firehose, with no function and no second delimiter", async () => {
    const deployment = await deployConfig(configOf({ ...named, format: "raw", buffer: { sizeMb: 2, seconds: 60 } }));
    expect(deployment.all("Function")).toEqual([]);
    expect(processorsOf(deployment)).toEqual(["Decompression", "CloudWatchLogProcessing"]);
    expect(s3Of(deployment)).toMatchObject({ compressionFormat: "GZIP", bufferingSize: 2, bufferingInterval: 60 });
    expect(s3Of(deployment).fileExtension).toMatch(/\.gz$/);
  });

  it("leaves decompression off for json, which would refuse the records put back", async () => {
    expect(processorsOf(await deployConfig(configOf(named)))).toEqual(["Lambda"]);
  });

  it("subscribes only once everything on the path has its permissions", async () => {
    const deployment = await deployConfig(configOf({ ...named, filterPattern: "ERROR" }));
    const filters = deployment.state.filter(({ type }) => type.endsWith("LogSubscriptionFilter"));
    const policies = deployment.all("RolePolicy", /put-back|subscription/).map(({ urn }) => urn);
    expect([filters.length, policies.length]).toEqual([2, 2]);
    for (const filter of filters) {
      expect(filter.inputs?.filterPattern).toBe("ERROR");
      expect(filter.dependencies).toEqual(expect.arrayContaining(policies));
    }
  });

  it("keeps the filters and makes a new stream when the format or the list changes", async () => {
    const before = await deployConfig(configOf(named));
    const after = await deployConfig(configOf({ logGroups: ["/shop/web"], format: "raw" }));
    const sameName = before.one("LogSubscriptionFilter", after.one("LogSubscriptionFilter").name);
    expect(sameName.inputs.logGroup).toBe("/shop/web");
    expect(after.one("FirehoseDeliveryStream").urn).not.toBe(before.one("FirehoseDeliveryStream").urn);
  });

  it("overrides the provider, which would delete a filter before it makes the replacement", async () => {
    const deletesFirst: unknown[] = [];
    const record: pulumi.ResourceTransformation = ({ type, opts }) => {
      if (type.endsWith("Filter")) deletesFirst.push((opts as pulumi.CustomResourceOptions).deleteBeforeReplace);
      return undefined;
    };
    await deployProgram(
      () =>
        void new CloudWatchStream("api", { ...named, to: { bucket: { name: "logs" } } }, { transformations: [record] }),
    );
    expect(deletesFirst).toEqual([false, false]);
  });

  it("keeps the senders' destination when its own region is listed, and left out again", async () => {
    const folder = scratchFolder("stream");
    const open = (regions?: string[]) => {
      const file = stackFileOf({
        ...configOf({ format: "raw", senders: { accountIds: ["333333333333"], regions } }),
        alarms: { enabled: false },
      });
      return Sandbox.open({ folder, file, program: deployFromConfig });
    };
    await (await open()).up();
    // Each region has a destination and its policy.
    const widened = await (await open([REGION, "us-east-1"])).up();
    expect([widened.create, widened.delete, widened.replace]).toEqual([2, undefined, undefined]);
    const narrowed = await (await open()).preview();
    expect([narrowed.create, narrowed.delete, narrowed.replace]).toEqual([undefined, 2, undefined]);
  });

  it("leaves its own groups out of the whole account", async () => {
    const deployment = await deployConfig(configOf({ allLogGroups: true, excludeLogGroups: ["/noisy"] }));
    const criteria = deployment.one("LogAccountPolicy").inputs.selectionCriteria;
    const own = deployment.all("LogGroup").map(({ outputs }) => outputs.name);
    expect(own).toHaveLength(2);
    expect(JSON.parse(criteria.replace("LogGroupName NOT IN ", "")).toSorted()).toEqual([...own, "/noisy"].toSorted());
  });

  it("gives senders a destination in each of their regions, and trusts both ends", async () => {
    const senders = { accountIds: ["333333333333"], regions: ["us-east-1"] };
    const deployment = await deployConfig(configOf({ senders }));
    const { arn } = deployment.one("LogDestination").outputs;
    expect(arn).toBe(`arn:aws:logs:us-east-1:${ACCOUNT}:destination:logflume-test-api`);
    expect(deployment.outputs.cloudWatchStream.api.destinationArns).toEqual([arn]);
    const { accessPolicy, region } = deployment.one("LogDestinationPolicy").inputs;
    expect(region).toBe("us-east-1");
    expect(JSON.parse(accessPolicy).Statement).toMatchObject([{ Principal: { AWS: ["333333333333"] }, Resource: arn }]);
    const [trust] = JSON.parse(deployment.one("Role", "api-subscription").inputs.assumeRolePolicy).Statement;
    expect(trust.Condition.StringLike["aws:SourceArn"]).toEqual(
      expect.arrayContaining([`arn:aws:logs:us-east-1:${ACCOUNT}:*`, "arn:aws:logs:us-east-1:333333333333:*"]),
    );
  });

  it("is named in the bucket and key policies of another account", async () => {
    const deployment = await deployConfig(configOf(named, { account: OTHER_ACCOUNT, kms: {} }));
    expect(deployment.one("BucketPolicy").inputs.policy).toContain(s3Of(deployment).roleArn);
    expect(deployment.one("Key").inputs.policy).toContain(s3Of(deployment).roleArn);
  });

  it.each([
    [{}, "logGroups", /nothing is sent/],
    [{ logGroupPrefix: "/shop/" }, "logGroupPrefix", /one named group or the whole account/],
    [{ logGroupPattern: "/shop/*" }, "logGroupPattern", /one named group or the whole account/],
    [{ logGroupTags: { team: "shop" } }, "logGroupTags", /one named group or the whole account/],
    [{ allLogGroups: true, excludeLogGroups: ["/aws/*"] }, "excludeLogGroups[0]", /by name only/],
    [{ ...named, format: "raw", transform: {} }, "transform", /no function/],
    [{ ...named, errorPrefix: "/" }, "errorPrefix", /mix failed records/],
    [{ senders: { accountIds: ["333333333333"] }, filterPattern: "x" }, "filterPattern", /no effect/],
  ])("refuses %j", async (entry, path, problem) => {
    expect(await mistakesIn(configOf(entry))).toMatchObject([
      { path: `logflume:cloudWatchStream.api.${path}`, problem: expect.stringMatching(problem) },
    ]);
  });

  it("refuses a second stream of the whole account", async () => {
    const entry = { allLogGroups: true, to: { bucket: "archive" } };
    const mistakes = await mistakesIn({ buckets: { archive: {} }, cloudWatchStream: { one: entry, two: entry } });
    expect(mistakes).toMatchObject([{ path: "logflume:cloudWatchStream.two.allLogGroups" }]);
  });
});
