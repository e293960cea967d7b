// Speed and memory: the deployed bundle of the dev stack copies a generated 2 GB log, with its checkpoints in moto.
// The bare pipe is a Node.js process that pipes the same download into one PUT to the same sink. Both are timed from
// start to exit, in turns, and the figure is the median of the ratios. Memory is the process's peak resident size.
// The sink computes an MD5 of what it gets, as S3 does. The same ratio with a sink that does nothing is also printed.
//
// Requests: the bundle archives 10,000 files, and every request of its next run is counted.
import path from "node:path";
import { text } from "node:stream/consumers";
import { expect, it } from "vitest";
import { FakeRds } from "../fakes/rds";
import { startAws } from "../support/aws";
import { deployFile } from "../support/deployment";
import { freePort, type Handler, run, start, waitFor } from "../support/processes";
import { expectFigure, median, secondsOf } from "./figures";

const BYTES = 2048 * 1024 * 1024;
const ROUNDS = 3;
const FILES = 10_000;
const EVENT = { instance: "orders-db" };

const BARE_PIPE = `
  const http = require("node:http"), url = process.argv[1];
  http.get(url + "/log", (log) => log.pipe(http.request(url + "/copy", { method: "PUT" }, () => process.exit())));`;

it.each([
  ["a sink that hashes", "md5", { atLeast: 80 }],
  ["a sink that does nothing", "none", {}],
])("syncs a 2 GB log to %s", async (sink, hashing, target) => {
  const deployment = await deployFile("stacks/Pulumi.dev.yaml");
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  start(process.execPath, [path.join(__dirname, "rds-services.mts"), String(port), String(BYTES), hashing]);
  const received = async () => Number(await (await fetch(`${url}/received`)).text());
  await waitFor("the source and the sink", async () => (await received()) === 0);

  const [ratios, speeds, memory]: [number[], number[], number[]] = [[], [], []];
  for (let round = 0; round < ROUNDS; round++) {
    const aws = await startAws(deployment);
    const bare = await secondsOf(() => run(process.execPath, ["-e", BARE_PIPE, url]));
    const ours = await secondsOf(async () => {
      const env = { AWS_ENDPOINT_URL_RDS: url, AWS_ENDPOINT_URL_S3: url };
      const { error, peakMemoryMb } = await aws.invoke(deployment.one("Function"), EVENT, { env });
      expect(error).toBeUndefined();
      memory.push(peakMemoryMb!);
    });
    ratios.push((100 * bare) / ours);
    speeds.push(2048 / ours);
  }
  expect(await received()).toBe(2 * ROUNDS * BYTES);
  expectFigure(`2 GB log, ${sink}: peak memory, MB`, Math.max(...memory), { atMost: 256 });
  expectFigure(`2 GB log, ${sink}: MB a second`, median(speeds));
  expectFigure(`2 GB log, ${sink}: speed, % of a bare pipe`, median(ratios), target);
});

it("spends no request on any one of 10,000 unchanged files", async () => {
  const deployment = await deployFile("stacks/Pulumi.dev.yaml");
  const rds = new FakeRds();
  const instance = rds.add("orders-db");
  for (let index = 0; index < FILES; index++) instance.write(`trace/ORCL_ora_${index}.trc`, `trace ${index}\n`, 1);
  let puts = 0;
  const s3: Handler = (request, response) => request.resume().on("end", () => (puts++, response.end()));
  const aws = await startAws(deployment, { fakes: { rds: rds.handle, s3, dynamodb: table() } });
  const sync = async () => expect((await aws.invoke(deployment.one("Function"), EVENT)).error).toBeUndefined();
  await sync();
  expect(puts).toBe(FILES);

  aws.calls.length = 0;
  await sync();
  const perFile = aws.calls.filter(({ action }) => /^(s3:|rds:Download)/.test(action));
  expectFigure("10,000 unchanged files: downloads and uploads", perFile.length, { atMost: 0 });
  expectFigure("10,000 unchanged files: all requests", aws.calls.length, { atMost: FILES / 100 });
});

/** A table that pages by the megabyte, as DynamoDB does. Moto copies its whole table for every transaction. */
function table(): Handler {
  const items = new Map<string, object>();
  return async (request, response) => {
    const { TransactItems = [], KeyConditionExpression, ExclusiveStartKey } = JSON.parse(await text(request));
    for (const { Put } of TransactItems) if (Put) items.set(Put.Item.item.S, Put.Item);
    if (!KeyConditionExpression) return response.end("{}");
    const first = Number(ExclusiveStartKey?.item.S ?? 0);
    let bytes = 0;
    const Items = [...items.values()].slice(first).filter((item) => (bytes += JSON.stringify(item).length) < 2 ** 20);
    const next = first + Items.length;
    response.end(
      JSON.stringify({ Items, LastEvaluatedKey: next < items.size ? { item: { S: `${next}` } } : undefined }),
    );
  };
}
