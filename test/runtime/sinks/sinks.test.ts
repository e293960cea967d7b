import { createHash, createHmac } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { Run } from "../../../runtime/shared/run";
import { HttpSink } from "../../../runtime/sinks/http";
import { LokiSink } from "../../../runtime/sinks/loki";
import { OpenSearchSink } from "../../../runtime/sinks/opensearch";
import type { LogRecord, RecordBatch } from "../../../runtime/sinks/record";
import { S3Sink } from "../../../runtime/sinks/s3";
import { type FakeLokiOptions, startLoki } from "../../fakes/loki";
import { MemoryBucket, recordsOf } from "../../fakes/memory-bucket";
import { startOpenSearch } from "../../fakes/opensearch";
import { startFluentd } from "../../support/fluentd";
import { freePort, serve, waitFor } from "../../support/processes";
import { describeWith } from "../../support/tools";

const NOW = Date.parse("2027-01-31T12:00:00Z");
const MINUTE = 60_000;

/** A run whose waits take no real time. */
function newRun(): Run {
  let now = NOW;
  return new Run(5 * MINUTE, { now: () => now, sleep: async (time) => void (now += time) });
}

function batchOf(...given: Partial<LogRecord>[]): RecordBatch {
  const records = given.map((record, index) => ({
    id: `id-${index}`,
    time: NOW,
    fields: { message: "same" },
    ...record,
  }));
  return { key: "k", labels: { source: "test" }, records };
}

const many = (length: number, message = "same") => Array.from({ length }, () => ({ fields: { message } }));

describe("S3", () => {
  it.each([
    [false, 2],
    [true, 1],
  ])("with keepExisting %s, a second write of a key leaves %i records", async (keepExisting, count) => {
    const bucket = new MemoryBucket();
    const client = { send: async ({ input }: any) => bucket.PutObject(input) };
    const sink = new S3Sink({ name: "b", region: "r", prefix: "p/", accountId: "a" }, client as any);
    for (const length of [1, 2]) await sink.write({ ...batchOf(...many(length, 'a\n"b"')), keepExisting });
    expect([...bucket.objects.keys()]).toEqual(["p/k.json.gz"]);
    expect(recordsOf(bucket.objects).map(({ message }) => message)).toEqual(Array(count).fill('a\n"b"'));
  });
});

describe("Loki", () => {
  async function setUp(options: FakeLokiOptions = {}, credentials = {}) {
    const run = newRun();
    const loki = await startLoki({ now: run.clock.now, ...options });
    const sink = new LokiSink({ url: `${loki.url}/`, tenant: "shop", labels: { env: "prod" } }, credentials, run);
    const ids = (labels = {}) =>
      loki
        .lines(labels)
        .map((line) => JSON.parse(line).id)
        .toSorted();
    return { loki, sink, ids };
  }

  it("keeps equal lines apart and stores each once, through outages and a repeated batch", async () => {
    const { loki, sink, ids } = await setUp({ requireTenant: true, bearerToken: "t" }, { authorization: "Bearer t" });
    loki.failNext(503, "reset", 429, "lost-reply");
    for (const _attempt of [1, 2]) await sink.write(batchOf({}, {}));
    expect(ids({ source: "test", env: "prod" })).toEqual(["id-0", "id-1"]);
  });

  it("gets a batch through that is over the burst and the body limit", async () => {
    const { loki, sink } = await setUp({ limits: { bodyBytes: 1500 } });
    await sink.write(batchOf(...many(80, "x".repeat(100_000))));
    expect(loki.entries).toHaveLength(80);
    expect(loki.requests.map(({ outcome }) => outcome)).toEqual(expect.arrayContaining([413, 429]));
  });

  it("splits a line that is too long into parts that join to the record", async () => {
    const { loki, sink } = await setUp();
    const message = '€"😀\u0001'.repeat(80_000);
    await sink.write(batchOf({ fields: { message } }));
    const parts = loki.lines().map((line) => JSON.parse(line));
    expect(JSON.parse(parts.map(({ text }) => text).join("")).message === message).toBe(true);
    expect(loki.rejected).toEqual([]);
  });

  it("restamps exactly the records whose time it refuses", async () => {
    const { sink, ids } = await setUp();
    await sink.write(batchOf({ id: "newest", time: NOW - 10 * MINUTE }));
    const minutesAgo = [8 * 24 * 60, 75, 71, 69, 65, 62, -120];
    await sink.write(batchOf(...minutesAgo.map((minutes) => ({ id: `${minutes}`, time: NOW - minutes * MINUTE }))));
    expect(ids({ restamped: "true" })).toEqual(["-120", "11520", "71", "75"]);
    expect(ids()).toHaveLength(8);
  });

  it.each([401, 400, 500])("fails on a lasting %i, so the checkpoint stays", async (status) => {
    const { loki, sink } = await setUp();
    loki.outage = status;
    await expect(sink.write(batchOf({}))).rejects.toThrow(`Loki answered ${status}`);
  });
});

describe("OpenSearch", () => {
  async function setUp(target = {}, limits = {}) {
    const cluster = await startOpenSearch(limits);
    const sink = new OpenSearchSink({ url: cluster.url, index: "logs", dailyIndices: true, ...target }, {}, newRun());
    return { ...cluster, sink };
  }

  it("sends again only the items that were turned away, and a repeated batch adds nothing", async () => {
    const { sink, documents, requests, itemFaults } = await setUp();
    itemFaults.push(0, 429, 0, 503);
    for (const _attempt of [1, 2]) await sink.write(batchOf({}, {}, {}));
    expect([...documents.keys()].toSorted()).toEqual([0, 1, 2].map((index) => `logs-2027.01.31/id-${index}`));
    expect(requests.map(({ body }) => body.match(/"create"/g)!.length)).toEqual([3, 1, 1, 3]);
  });

  it("stores as text a record that the mapping refuses", async () => {
    const { sink, documents } = await setUp({ dailyIndices: false });
    await sink.write(batchOf({ fields: { user: "ann" } }, { fields: { user: { id: 1 } } }));
    const { unindexed, unindexedReason } = documents.get("logs/id-1");
    expect([JSON.parse(unindexed).user, unindexedReason]).toEqual([{ id: 1 }, expect.stringContaining("[user]")]);
  });

  it("stores a record in the fields that the index has, once it takes no new ones", async () => {
    const { sink, documents } = await setUp({ dailyIndices: false }, { maxFields: 4 });
    await sink.write(batchOf({}, { fields: { message: "new", user: "ann" } }));
    expect(JSON.parse(documents.get("logs/id-1").message)).toMatchObject({ message: "new", user: "ann" });
  });

  it.each([[[403]], [[400, 400, 400]], [Array(10).fill(429)]])(
    "fails although the request is a 200, on items %j",
    async (statuses) => {
      const { sink, itemFaults } = await setUp();
      itemFaults.push(...statuses);
      await expect(sink.write(batchOf({}))).rejects.toThrow(`with ${statuses[0]}`);
    },
  );

  it("does not take any 200 for success", async () => {
    const { sink } = await setUp({ url: (await serve((_request, response) => response.end("<h1>Sign in</h1>"))).url });
    await expect(sink.write(batchOf({}))).rejects.toThrow("not a bulk result");
  });

  it("signs the request as it arrives, for the domain's region", async () => {
    vi.stubEnv("AWS_PROFILE", undefined)
      .stubEnv("AWS_ACCESS_KEY_ID", "AKID")
      .stubEnv("AWS_SECRET_ACCESS_KEY", "secret");
    const { sink, requests } = await setUp({ domainArn: "arn:aws:es:us-east-2:111111111111:domain/logs" });
    await sink.write(batchOf({}));
    const { headers, body } = requests[0]!;
    const [, scope, names, signature] = /AKID\/(.+), SignedHeaders=(.+), Signature=(.+)/.exec(headers.authorization!)!;
    const sha = (text: string) => createHash("sha256").update(text).digest("hex");
    const signed = names!.split(";").map((name) => `${name}:${headers[name]}\n`);
    const canonical = ["POST", "/_bulk", "", signed.join(""), names, sha(body)].join("\n");
    const steps = [...scope!.split("/"), ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, sha(canonical)].join("\n")];
    const expected = steps.reduce(
      (key, step) => createHmac("sha256", key).update(step).digest(),
      Buffer.from("AWS4secret"),
    );
    expect([scope, signature]).toEqual([expect.stringContaining("/us-east-2/es/"), expected.toString("hex")]);
  });
});

/** Fluentd's own HTTP input on a socket of its own, since `startFluentd` runs without the shared one. */
const UNSHARED_HTTP = `require "fluent/plugin/in_http"
class UnsharedHttp < Fluent::Plugin::HttpInput
  Fluent::Plugin.register_input("unshared_http", self)
  def server_create_connection(title, port, **options, &block) = super(title, port, **options, shared: false, &block)
end`;

describe("HTTP", () => {
  const sinkFor = (url: string, target = {}, run = newRun()) =>
    new HttpSink({ url, format: "ndjson", gzip: false, ...target }, { "X-Key": "s3cret" }, run);

  it("sends arrays with the secret header, and waits as long as it is told", async () => {
    const received: unknown[] = [];
    let calls = 0;
    const { url } = await serve(async (request, response) => {
      const records = JSON.parse(gunzipSync(await buffer(request)).toString());
      if (request.headers["x-key"] !== "s3cret") return response.writeHead(401).end();
      if (calls++ === 0) return response.writeHead(429, { "retry-after": "40" }).end();
      if (records.length > 600) return response.writeHead(413).end();
      received.push(...records.map(({ id }: LogRecord) => id));
      return response.end();
    });
    const run = newRun();
    const batch = batchOf(...many(2500));
    await sinkFor(url, { format: "json", gzip: true }, run).write(batch);
    expect(received).toEqual(batch.records.map(({ id }) => id));
    expect(run.clock.now() - NOW).toBe(40_000);
  });

  it("does not carry the secret to where a redirect points", async () => {
    const elsewhere = vi.fn((_request, response) => response.end());
    const location = (await serve(elsewhere)).url;
    const { url } = await serve((_request, response) => response.writeHead(307, { location }).end());
    await expect(sinkFor(url).write(batchOf({}))).rejects.toThrow("Redirects are not followed");
    expect(elsewhere).not.toHaveBeenCalled();
  });

  it("names the host that cannot be reached, and not the path", async () => {
    const { url, close } = await serve(() => {});
    close();
    const error = await sinkFor(`${url}/token-123`).write(batchOf({})).catch(String);
    expect(error).toMatch(/127\.0\.0\.1.*could not be reached/);
    expect(error).not.toContain("token-123");
  });

  describeWith(["fluentd"], "into real Fluentd", () => {
    it("arrives in either format, with or without gzip", async () => {
      const port = await freePort();
      const fluentd = await startFluentd(
        `<source>\n@type unshared_http\nbind 127.0.0.1\nport ${port}\n</source>\n<match **>\n@type stdout\n</match>`,
        { plugins: { "in_unshared_http.rb": UNSHARED_HTTP } },
      );
      const targets = ["json", "ndjson"].flatMap((format) => [false, true].map((gzip) => ({ format, gzip })));
      for (const target of targets)
        await sinkFor(`http://127.0.0.1:${port}/app`, target).write(batchOf(...many(2, "é\n")));
      const arrived = () => fluentd.output().match(/app: \{.*"message":"é\\n"/g) ?? [];
      await waitFor(fluentd.output, () => arrived().length >= 8);
      expect(arrived()).toHaveLength(8);
      await fluentd.stop();
    });
  });
});
