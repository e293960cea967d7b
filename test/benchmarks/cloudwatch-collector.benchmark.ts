import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { MINUTE } from "../../runtime/cloudwatch/time";
import { FakeLogs } from "../fakes/cloudwatch-logs";
import { CollectorWorld, idsOf, START, times } from "../runtime/cloudwatch-collector/world";
import { startAws } from "../support/aws";
import { deployConfig } from "../support/deployment";
import type { Handler } from "../support/processes";
import { scheduledEvents } from "../support/schedules";
import { expectFigure } from "./figures";

// 5,000 streams in 10 groups; 50 of them write two events a second for half an hour, in simulated time. One page in
// five is empty. The collector's calls are counted, to every service. Polling each stream is charged the least that
// it could take: one GetLogEvents a stream in each run, with no listing, no second page and no checkpoint.
test("API calls with 5,000 streams of which 50 are active", async () => {
  const [streams, runs] = [5000, 36];
  const world = new CollectorWorld({}, { emptyPage: 0.2 });
  const active = times(streams, (stream) => {
    const [group, logStreamName] = [`/app/${stream % 10}`, `stream-${stream}`];
    if (stream >= 50) return void world.logs.put(group, [{ logStreamName, timestamp: START - 600 * MINUTE }]);
    return { group, logStreamName };
  }).filter((stream) => stream !== undefined);
  const written = active.flatMap(({ group, logStreamName }) =>
    world.logs.put(
      group,
      times(3600, (index) => ({ logStreamName, timestamp: START + index * 500 })),
    ),
  );
  await world.run(runs);

  expect(world.storedIds).toEqual(idsOf(written));
  expectFigure("Times fewer CloudWatch calls than polling each stream", (streams * runs) / world.logs.calls.length, {
    atLeast: 50,
  });
  expectFigure("The same, counting S3 and DynamoDB too", (streams * runs) / world.simulation.calls, { atLeast: 50 });
});

/** A group of `count` events of 250 bytes, a millisecond apart, that are made as they are read. */
class EndlessLogs extends FakeLogs {
  count = 0;
  private readonly first = Date.now() - 55 * MINUTE;

  override FilterLogEvents({ startTime, nextToken }: any) {
    const from = Number(nextToken ?? Math.max(0, startTime - this.first));
    const events = times(Math.max(0, Math.min(3800, this.count - from)), (offset) => {
      const [eventId, timestamp] = [String(from + offset).padStart(56, "0"), this.first + from + offset];
      return {
        eventId,
        timestamp,
        ingestionTime: timestamp,
        logStreamName: "main",
        message: `${Math.random()} `.padEnd(250, "x"),
      };
    });
    return { events, nextToken: from + events.length < this.count ? String(from + events.length) : undefined };
  }
}

// The deployed bundle drains a backlog in one run, in a process of its own, with the heap that its memory size leaves.
// The figure is its peak resident memory.
test("memory with 10 times the events", async () => {
  const one = { logGroups: ["/app"], quotaShare: 1, timeoutSeconds: 900, to: { bucket: "archive" } };
  const deployment = await deployConfig({ buckets: { archive: {} }, cloudWatchCollector: { one } });
  const deployed = deployment.one("Function");

  async function peakWith(count: number): Promise<number> {
    const logs = Object.assign(new EndlessLogs(Date.now), { count });
    logs.addGroup("/app");
    let stored = 0;
    const s3: Handler = async (request, response) => {
      stored +=
        gunzipSync(await buffer(request))
          .toString()
          .split("\n").length - 1;
      response.end();
    };
    const aws = await startAws(deployment, { fakes: { logs: logs.handle, s3 } });
    const env = {
      NODE_OPTIONS: `--max-old-space-size=${Math.floor(deployed.inputs.memorySize * 0.9)} --max-semi-space-size=16`,
    };
    const { error, peakMemoryMb } = await aws.invoke(deployed, scheduledEvents(deployment, deployed)[0], { env });
    expect([error, stored]).toEqual([undefined, count]);
    expectFigure(`Peak MB with ${count.toLocaleString("en-US")} events`, peakMemoryMb!, {
      atMost: deployed.inputs.memorySize,
    });
    return peakMemoryMb!;
  }
  const small = await peakWith(200_000);
  expectFigure("Peak memory with 10 times the events, as a ratio", (await peakWith(2_000_000)) / small, {
    atMost: 1.15,
  });
});
