// The aggregator's deployed bundle follows 200 containers through a fake API server over TLS. Each has a backlog of
// 200-byte lines. Loki is down for the first seconds, so the buffer fills and every stream is paused; then a sink that
// only counts takes all of it. Memory is the process's peak resident set, and CPU its user and system time from its
// start. Fluent Bit tails the same lines, as CRI files, to the same sink.
//
// A backlog comes in writes of 32 KB. A live stream may come as one TLS record for each line, and then the cost is that
// of the record. The second figure measures that, with no outage and without the start of the process.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, it } from "vitest";
import { stringify } from "yaml";
import { startKubeApi } from "../fakes/kube-api";
import { nowNanos, timestampOf } from "../fakes/kubelet";
import { deployAggregator, startAggregator } from "../support/aggregator";
import { cpuSecondsOf, startFluentBit } from "../support/fluent-bit";
import { scratchFolder, serve, waitFor } from "../support/processes";
import { describeWith } from "../support/tools";
import { expectFigure } from "./figures";

const CONTAINERS = 200;
const LINES_EACH = 10_000;
const LINES = CONTAINERS * LINES_EACH;
const SINGLE_LINES_EACH = 1500;
const OUTAGE_MS = 5000;
const MARK = "GET /orders/";

const lineAt = (index: number) =>
  `${`{"level":"info","message":"${MARK}${index}","status":200,"trace":"`.padEnd(198, `${index * 7919}abcdef`)}"}`;

async function startSink() {
  const sink = { lines: 0, down: false };
  const { url, port } = await serve(async (request, response) => {
    const body = await buffer(request);
    if (sink.down) return response.writeHead(503).end();
    for (let at = 0; (at = body.indexOf(MARK, at) + 1) > 0;) sink.lines++;
    return response.writeHead(204).end();
  });
  const untilAll = (lines = LINES) =>
    waitFor(
      () => `${lines} lines, with ${sink.lines} so far`,
      () => sink.lines >= lines,
      900_000,
    );
  return Object.assign(sink, { url, port, untilAll });
}

const peakMegabytes = (pid: number) =>
  (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))![1]) * 1024) / 1e6;

let aggregatorRate = NaN;

describe("the aggregator", () => {
  it("follows 200 containers through an outage in little memory and CPU", async () => {
    const [api, sink] = [await startKubeApi(), await startSink()];
    const [first, ...others] = Array.from({ length: CONTAINERS }, (_, index) =>
      api.kubelet.addPod(`pod-${index}`).main.start(),
    );
    for (let index = 0; index < LINES_EACH; index++) first!.write(lineAt(index));
    for (const container of others) container.runFor(false)!.file = first!.written;

    sink.down = true;
    const aggregator = await startAggregator(await deployAggregator({ url: sink.url }), api);
    await sleep(OUTAGE_MS);
    sink.down = false;
    await sink.untilAll();
    const pid = aggregator.process.pid!;
    aggregatorRate = LINES / cpuSecondsOf(pid);
    expectFigure("aggregator, lines delivered", sink.lines, { atLeast: LINES, atMost: LINES });
    expectFigure("aggregator, peak memory with 200 containers (MB)", peakMegabytes(pid), { atMost: 128 });
    expectFigure("aggregator, lines per CPU-second, backlog in 32 KB writes", aggregatorRate, { atLeast: 150_000 });
    await aggregator.stop();
  });

  it("follows 200 containers whose lines arrive one by one", async () => {
    const [api, sink] = [await startKubeApi(), await startSink()];
    api.kubelet.writeBytes = 1;
    const containers = Array.from({ length: CONTAINERS }, (_, index) =>
      api.kubelet.addPod(`pod-${index}`).main.start(),
    );
    const aggregator = await startAggregator(await deployAggregator({ url: sink.url }), api);
    await waitFor("every stream", () => api.kubelet.openStreams === CONTAINERS);
    const pid = aggregator.process.pid!;
    const [lines, cpuAtStart] = [CONTAINERS * SINGLE_LINES_EACH, cpuSecondsOf(pid)];
    for (let index = 0; index < SINGLE_LINES_EACH; index++) {
      for (const container of containers) container.write(lineAt(index));
      await sleep(10);
    }
    await sink.untilAll(lines);
    const rate = lines / (cpuSecondsOf(pid) - cpuAtStart);
    expectFigure("aggregator, live lines delivered", sink.lines, { atLeast: lines, atMost: lines });
    expectFigure("aggregator, lines per CPU-second, live with one TLS record a line (no target)", rate);
    expectFigure("aggregator, peak memory with live lines (MB)", peakMegabytes(pid), { atMost: 128 });
    await aggregator.stop();
  });
});

describeWith(["fluent-bit"], "Fluent Bit", () => {
  it("tails the same lines to the same sink", async () => {
    const [folder, sink] = [scratchFolder("containers"), await startSink()];
    const text = Array.from(
      { length: LINES_EACH },
      (_, index) => `${timestampOf(nowNanos())} stdout F ${lineAt(index)}\n`,
    ).join("");
    for (let index = 0; index < CONTAINERS; index++) writeFileSync(path.join(folder, `pod-${index}.log`), text);
    const pipeline = {
      inputs: [
        {
          name: "tail",
          path: `${folder}/*.log`,
          read_from_head: true,
          "multiline.parser": "cri",
          mem_buf_limit: "64MB",
        },
      ],
      outputs: [{ name: "loki", match: "*", remove_keys: "time,stream,_p", drop_single_key: "raw" }],
    };
    const agent = await startFluentBit(stringify({ service: { flush: 0.2 }, pipeline }), { loki: sink });
    await sink.untilAll();
    const rate = LINES / agent.cpuSeconds();
    expectFigure("Fluent Bit, lines per CPU-second", rate);
    expectFigure("aggregator to Fluent Bit, lines per CPU-second", aggregatorRate / rate);
    await agent.stop("SIGKILL");
  });
});
