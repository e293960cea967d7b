import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CloudWatchStream } from "../../../components/cloudwatch/stream";
import { transform } from "../../../runtime/firehose-transform/transform";
import { envelopeOf, FakeFirehose } from "../../fakes/firehose";
import { startAws } from "../../support/aws";
import { deployProgram } from "../../support/deployment";
import { expectObjectsMatchLayout } from "../../support/layouts";

async function drained(records: Buffer[], refuses = () => false): Promise<FakeFirehose> {
  const firehose = Object.assign(new FakeFirehose("arn"), { refuses });
  firehose.waiting.push(...records);
  const putBack = async (pieces: Buffer[]) => pieces.flatMap((piece) => firehose.put([piece]));
  await firehose.drain(async (event) => ({ records: (await transform(event.records, putBack)).records }));
  return firehose;
}

const repeated = (count: number, message: string) => Array.from({ length: count }, () => message);

describe("the transform", () => {
  it("delivers each event once, however far a batch unzips past the reply's limit", async () => {
    const shape = fc.record({ count: fc.integer({ min: 1, max: 9 }), size: fc.constantFrom(1, 9000, 300_000) });
    const text = fc.constantFrom("x", "é", '"', "\n");
    await fc.assert(
      fc.asyncProperty(fc.array(shape, { minLength: 3, maxLength: 8 }), text, async (shapes, letter) => {
        const sent = shapes.map(({ count, size }) => repeated(count, letter.repeat(size)));
        const firehose = await drained(sent.map((messages, index) => envelopeOf(`s${index}`, messages)));
        const expected = sent.flatMap((all, stream) => all.map(({ length }, index) => `s${stream}-${index}:${length}`));
        const got = firehose.events().map(({ id, message }) => `${id}:${message!.length}`);
        expect(got.toSorted()).toEqual(expected.toSorted());
        expect(firehose.failed).toHaveLength(0);
      }),
      { numRuns: 10 },
    );
  });

  it("drops control messages, and fails a foreign record alone", async () => {
    const foreign = [Buffer.from("plain text"), gzipSync("not json"), gzipSync("{}"), gzipSync("null")];
    const firehose = await drained([envelopeOf("", ["probe"], "CONTROL_MESSAGE"), ...foreign, envelopeOf("s", ["a"])]);
    expect(firehose.events().map(({ message }) => message)).toEqual(["a"]);
    expect(firehose.failed).toEqual(foreign);
  });

  it("leaves a record for the error prefix when the stream will not take it back", async () => {
    const large = envelopeOf("s", repeated(8, "x".repeat(1_000_000)));
    expect((await drained([large], () => true)).failed).toEqual([large]);
  });

  it("leaves a record for the error prefix when one event can fit no reply", async () => {
    const escaped = envelopeOf("s", ["\u0001".repeat(1_000_000)]);
    expect((await drained([escaped])).failed).toEqual([escaped]);
  });
});

describe("the deployed transform", () => {
  it("puts overflow back with its own role, through throttling, and writes what the layout says", async () => {
    let source!: CloudWatchStream;
    const deployment = await deployProgram(() => {
      source = new CloudWatchStream("api", { logGroups: ["/shop/api"], to: { bucket: { name: "archive" } } });
    });
    const firehose = new FakeFirehose(deployment.one("FirehoseDeliveryStream").outputs.arn);
    let puts = 0;
    firehose.refuses = () => puts++ % 3 === 0;
    const noise = Array.from({ length: 12 }, (_, index) =>
      envelopeOf(`n${index}`, [randomBytes(700_000).toString("base64")]),
    );
    firehose.waiting.push(
      envelopeOf("first", ["zażółć\n\t日本語"]),
      envelopeOf("big", repeated(9000, "x".repeat(900))),
    );
    firehose.waiting.push(...noise);
    const aws = await startAws(deployment, { fakes: { firehose: firehose.handler } });

    await firehose.drain(async (event) => (await aws.invoke(deployment.one("Function"), event)).result);

    const events = firehose.events();
    expect(firehose.batches).toBeGreaterThan(2);
    expect([events.length, new Set(events.map(({ id }) => id)).size]).toEqual([9013, 9013]);
    expect(events[0]).toEqual({
      time: "2026-01-31T00:00:00.000Z",
      account: "333333333333",
      logGroup: "/shop/api",
      logStream: "first",
      id: "first-0",
      message: "zażółć\n\t日本語",
    });
    expect(new Set(aws.calls.map(({ action, decision }) => `${action} ${decision}`))).toEqual(
      new Set(["firehose:PutRecordBatch allowed"]),
    );
    const { prefix, fileExtension } = deployment.one("FirehoseDeliveryStream").inputs.extendedS3Configuration;
    const key = `${prefix.replace("!{timestamp:yyyy/MM/dd/HH}", "2026/01/31/00")}object${fileExtension}`;
    expectObjectsMatchLayout(new Map([[key, gzipSync(firehose.delivered[0]!)]]), source.layouts[0]!);
  });
});
