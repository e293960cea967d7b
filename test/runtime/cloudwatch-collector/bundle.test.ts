import * as logs from "@aws-sdk/client-cloudwatch-logs";
import { CreateDBInstanceCommand, RDSClient } from "@aws-sdk/client-rds";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { CloudWatchCollector } from "../../../components/cloudwatch/collector";
import type { ObjectLayout } from "../../../components/shared/layouts";
import { startLoki } from "../../fakes/loki";
import { recordsOf } from "../../fakes/memory-bucket";
import { startOpenSearch } from "../../fakes/opensearch";
import { type Aws, startAws } from "../../support/aws";
import { ACCOUNT, deployConfig, deployProgram, OTHER_ACCOUNT } from "../../support/deployment";
import { expectObjectsMatchLayout } from "../../support/layouts";
import { serve } from "../../support/processes";
import { scheduledEvents } from "../../support/schedules";

const SLOW_QUERIES = "/aws/rds/instance/billing-db/slowquery";
const SOURCE_ACCOUNT = { id: "333333333333", deployRoleArn: "arn:aws:iam::333333333333:role/deploy" };

/** Writes one message to each stream. */
async function write(place: ReturnType<Aws["admin"]>, logGroupName: string, messages: Record<string, string>, age = 0) {
  const client = new logs.CloudWatchLogsClient(place);
  const existing = await client.send(new logs.DescribeLogGroupsCommand({ logGroupNamePrefix: logGroupName }));
  if (!existing.logGroups?.length) await client.send(new logs.CreateLogGroupCommand({ logGroupName }));
  for (const [logStreamName, message] of Object.entries(messages)) {
    const logEvents = [{ timestamp: Date.now() - age, message }];
    await client.send(new logs.CreateLogStreamCommand({ logGroupName, logStreamName }));
    await client.send(new logs.PutLogEventsCommand({ logGroupName, logStreamName, logEvents }));
  }
}

async function layoutOf(name: string): Promise<ObjectLayout> {
  let layouts: ObjectLayout[] = [];
  await deployProgram(() => void ({ layouts } = new CloudWatchCollector(name, { to: { bucket: { name: "any" } } })));
  return layouts[0]!;
}

describe("the deployed collector, against moto, with only what its roles allow", () => {
  it("reads two accounts and regions into a third's encrypted bucket, each event once", async () => {
    const targets = [
      { logGroup: SLOW_QUERIES, streams: ["*billing*"] },
      { logGroup: SLOW_QUERIES, streams: ["NOT", "billing-db-2"] },
    ];
    const sources = [{ targets }, { reader: "theirs", regions: ["us-east-1"], sessionName: "audit" }];
    const deployment = await deployConfig({
      buckets: { central: { account: OTHER_ACCOUNT, kms: {} } },
      cloudWatchReaders: { theirs: { account: SOURCE_ACCOUNT, logGroupPrefix: "/pay/", externalId: "agreed" } },
      cloudWatchCollector: { one: { sources, mergeJson: true, tag: "audit", to: { bucket: "central" } } },
    });
    const aws = await startAws(deployment);
    const deployed = deployment.one("Function");
    const theirs = aws.admin(SOURCE_ACCOUNT.id, "us-east-1");
    const instance = {
      DBInstanceIdentifier: "billing-db",
      DBInstanceClass: "db.t4g.small",
      Engine: "mysql",
      AllocatedStorage: 20,
    };
    await new RDSClient(aws.admin()).send(
      new CreateDBInstanceCommand({ ...instance, Tags: [{ Key: "team", Value: "pay" }] }),
    );
    await write(aws.admin(), SLOW_QUERIES, { "billing-db": "slow", "billing-db-2": "left out", other: "left out" });
    await write(theirs, "/pay/api", { web: '{"level":"warn"}' });
    await write(theirs, "/private", { web: "left out" });

    const events = scheduledEvents(deployment, deployed);
    for (const event of events) expect((await aws.invoke(deployed, event)).error).toBeUndefined();
    await write(theirs, "/pay/api", { straggler: "late" }, 60_000);
    const remote = events.find(({ collectFrom }) => collectFrom.roleArn);
    expect((await aws.invoke(deployed, remote)).metrics).toMatchObject([{ Bytes: 4, Errors: 0 }]);

    const objects = await aws.objects(deployment.one("Bucket").outputs.bucket);
    expect(recordsOf(objects).toSorted((a, b) => (a.message < b.message ? -1 : 1))).toMatchObject([
      { message: "late", account: SOURCE_ACCOUNT.id, region: "us-east-1", logStream: "straggler" },
      {
        message: "slow",
        account: ACCOUNT,
        rds: { identifier: "billing-db", class: "db.t4g.small", engine: "mysql", tags: { team: "pay" } },
      },
      { level: "warn", tag: "audit", logGroup: "/pay/api" },
    ]);
    expectObjectsMatchLayout(objects, await layoutOf("one"));
    expect(aws.calls.filter(({ decision }) => decision !== "allowed")).toEqual([]);
  });

  it("sends to every destination with its credentials, and repeats nothing after one of them was down", async () => {
    const basicAuth = { username: "ann", password: "pässword" };
    const [loki, search] = [await startLoki({ basicAuth }), await startOpenSearch()];
    const posted: string[] = [];
    let isDown = true;
    const endpoint = await serve(async (request, response) => {
      if (isDown || request.headers["x-token"] !== "t0ken") return response.writeHead(403).end();
      posted.push(await text(request));
      return response.end();
    });
    const to = {
      bucket: "archive",
      loki: { url: loki.url, ...basicAuth },
      openSearch: { url: search.url, apiKey: "a2V5" },
      http: { url: endpoint.url, secretHeader: "X-Token", secret: "t0ken" },
    };
    const deployment = await deployConfig({ buckets: { archive: {} }, cloudWatchCollector: { one: { to } } });
    const aws = await startAws(deployment);
    const deployed = deployment.one("Function");
    const [event] = scheduledEvents(deployment, deployed);
    await write(aws.admin(), "/gone", { web: "from a group that is then deleted" }, 2 * 3_600_000);
    await write(aws.admin(), "/app", { web: "hello" });

    const failed = await aws.invoke(deployed, event);
    expect(failed.error).toContain("/app: Error: The HTTP endpoint answered 403");
    expect(failed.log).not.toContain("t0ken");
    isDown = false;
    await new logs.CloudWatchLogsClient(aws.admin()).send(new logs.DeleteLogGroupCommand({ logGroupName: "/gone" }));
    expect((await aws.invoke(deployed, event)).error).toBeUndefined();

    const stored = recordsOf(await aws.objects(deployment.one("Bucket").outputs.bucket));
    expect(stored).toMatchObject([{ message: "hello" }]);
    expect([...loki.lines({ log_group: "/app" }), ...posted].map((line) => JSON.parse(line))).toEqual([
      ...stored,
      ...stored,
    ]);
    expect([...search.documents.values()]).toMatchObject(stored);
    expect(search.requests[0]!.headers.authorization).toBe("ApiKey a2V5");
    expect(aws.calls.map(({ action }) => action)).toContain("dynamodb:DeleteItem");
    expect(aws.denied()).toEqual([]);
  });
});
