import * as logs from "@aws-sdk/client-cloudwatch-logs";
import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { describe, expect, it } from "vitest";
import { DAY, floorTo, HOUR } from "../../../runtime/cloudwatch/time";
import { FakeExports } from "../../fakes/export-tasks";
import { linesOf } from "../../fakes/memory-bucket";
import { startAws } from "../../support/aws";
import { deployConfig, OTHER_ACCOUNT } from "../../support/deployment";
import { expectTableToRead } from "../../support/layouts";
import { scheduledEvents } from "../../support/schedules";

const iso = (time: number) => new Date(time).toISOString();

async function deploy(entry: object, archive = {}) {
  const one = { ...entry, to: { bucket: "archive" } };
  const deployment = await deployConfig({
    buckets: { archive: { ...archive, athena: {} } },
    cloudWatchExport: { one },
  });
  const deployed = deployment.one("Function");
  return {
    deployment,
    deployed,
    event: scheduledEvents(deployment, deployed)[0],
    bucket: deployment.one("Bucket").outputs.bucket,
  };
}

describe("the deployed export function, with only what its role allows", () => {
  it("exports a chosen window from moto, once", async () => {
    const selection = { logGroupPrefix: "/shop/" };
    const aws = await startAws((await deploy(selection)).deployment);
    const client = new logs.CloudWatchLogsClient(aws.admin());
    for (const logGroupName of ["/shop/api", "/other"]) {
      const stream = { logGroupName, logStreamName: "main" };
      await client.send(new logs.CreateLogGroupCommand(stream));
      await client.send(new logs.CreateLogStreamCommand(stream));
      const logEvents = [{ timestamp: Date.now() - HOUR, message: `from ${logGroupName}` }];
      await client.send(new logs.PutLogEventsCommand({ ...stream, logEvents }));
    }
    // A window must end after its group was created.
    const window = { startTime: iso(Date.now() - 2 * HOUR), endTime: iso(Date.now()), settleHours: 0 };
    const { deployment, deployed, event, bucket } = await deploy({ ...selection, ...window });

    for (const _run of [1, 2]) expect((await aws.invoke(deployed, event)).error).toBeUndefined();
    const objects = await aws.objects(bucket, "export/one/");
    expect(linesOf(objects)).toEqual([expect.stringMatching(/Z from \/shop\/api$/)]);
    expectTableToRead(objects, deployment);
    expect(aws.denied()).toEqual([]);
  });

  it("selects by tag, cancels its stuck task and removes its output from another account's encrypted bucket", async () => {
    const entry = { logGroupTags: { archive: "yes" }, taskTimeoutMinutes: 1 };
    const { deployment, deployed, event, bucket } = await deploy(entry, { account: OTHER_ACCOUNT, kms: {} });
    const fake = new FakeExports(Date.now);
    const aws = await startAws(deployment, { fakes: { logs: fake.handle } });
    const s3 = new S3Client(aws.admin(OTHER_ACCOUNT.id));
    fake.write = (Key, Body) => s3.send(new PutObjectCommand({ Bucket: bucket, Key, Body }));
    fake.plan = ({ logGroupName }) => ({ takes: logGroupName === "/a-stuck" ? DAY : 0 });
    for (const name of ["/a-stuck", "/b-fine", "/c-untagged"]) {
      fake.addGroup(name, { tags: name === "/c-untagged" ? {} : entry.logGroupTags });
      fake.put(name, [{ timestamp: floorTo(DAY, Date.now() - 12 * HOUR) - HOUR, message: name }]);
    }
    // No test can wait the minute that is the shortest timeout.
    const settings = {
      ...JSON.parse(deployed.inputs.environment.variables.LOGFLUME_SETTINGS),
      taskTimeoutMinutes: 0.001,
    };

    const { error, metrics } = await aws.invoke(deployed, event, {
      env: { LOGFLUME_SETTINGS: JSON.stringify(settings) },
    });
    expect(error).toMatch(/1 failed.*a-stuck.*took too long/);
    expect(linesOf(await aws.objects(bucket))).toEqual([expect.stringMatching(/Z \/b-fine$/)]);
    expect(metrics[0]!.Bytes).toBeGreaterThan(0);
    expect(aws.calls.filter(({ decision }) => decision !== "allowed")).toEqual([]);
  });
});
