// The node agent's generated config beside Fluent Bit's stock settings, both in real Fluent Bit, into a fake CloudWatch.
// Stock is the usual recipe: tail with the runtime's parsers, the kubernetes filter with JSON merged, the same output,
// and every other setting at its default. It joins no stack traces, so it does less work for each line.
//
// Outage: ten containers write 100,000 lines over the 30 seconds in which every request fails. The agent is stopped,
// as a rollout would, after 10 seconds, and started again at once. The writers go on meanwhile.
// Throughput: each agent reads 500,000 lines with the destination up, in turns, three times. The figures are medians.
import { setTimeout as sleep } from "node:timers/promises";
import { it } from "vitest";
import { parse, stringify } from "yaml";
import { prepareNode } from "../components/eks/node-agent/support";
import { type AgentPod, containerLog, criLines } from "../support/agent-pod";
import { waitFor } from "../support/processes";
import { describeWith } from "../support/tools";
import { expectFigure, median, secondsOf } from "./figures";

const CONTAINERS = Array.from({ length: 10 }, (_, index) => containerLog("shop", `web-${index}`, "web"));
const REQUEST = 'GET /api/orders 200 12ms user=42 agent="Mozilla/5.0 (X11; Linux x86_64)" request=5f1c2a9e-77d0-4c1e';

type Kind = "ours" | "stock";

async function prepare(kind: Kind, stockInput: object = {}) {
  const node = await prepareNode({ to: { cloudWatch: {} } });
  const ours = node.configOf("cloudwatch");
  const { name, region, log_group_name, auto_create_group } = parse(ours).pipeline.outputs[0];
  const tail = { name: "tail", path: "/var/log/containers/*.log", tag: "kube.*", "multiline.parser": "docker, cri" };
  const pipeline = {
    inputs: [{ ...tail, ...stockInput }],
    filters: [{ name: "kubernetes", match: "kube.*", merge_log: "on", keep_log: "off" }],
    outputs: [{ name, match: "*", region, log_group_name, auto_create_group, log_stream_prefix: "pod-" }],
  };
  for (const file of CONTAINERS) node.write(file, "");
  return { node, start: () => node.start("cloudwatch", kind === "ours" ? ours : stringify({ pipeline })) };
}

/** Writes lines `from` up to `from + count`, spread over the containers. Every other one is JSON. */
function write(node: AgentPod, from: number, count: number): void {
  const each = count / CONTAINERS.length;
  for (const [index, file] of CONTAINERS.entries()) {
    const ids = Array.from({ length: each }, (_, offset) => from + index * each + offset);
    node.write(
      file,
      criLines(ids.map((id) => (id % 2 ? `#${id}# ${REQUEST}` : JSON.stringify({ id: `#${id}#`, REQUEST })))),
    );
  }
}

const eventsAt = ({ aws }: AgentPod) =>
  [...aws.groups.values()].flatMap(({ streams }) => [...streams.values()]).reduce((sum, { length }) => sum + length, 0);

async function acrossOutage(kind: Kind) {
  const { node, start } = await prepare(kind);
  let agent = await start();
  node.aws.outage.logs = 503;
  const restarted = sleep(10_000).then(async () => {
    await agent.stop();
    agent = await start();
  });
  for (let step = 0; step < 100; step++) {
    write(node, step * 1000, 1000);
    await sleep(300);
  }
  await restarted;
  delete node.aws.outage.logs;
  // Longer than the longest wait between two tries.
  for (let second = 0; second < 45 && eventsAt(node) < 100_000; second++) await sleep(1000);
  await agent.stop();
  const ids = node.aws.messages().map((message) => /#(\d+)#/.exec(message)![1]);
  return { delivered: new Set(ids).size, repeated: ids.length - new Set(ids).size };
}

async function readAll(kind: Kind, lines: number) {
  // Stock would otherwise skip what is already in the files.
  const { node, start } = await prepare(kind, { read_from_head: "on" });
  write(node, 0, lines);
  let cpuSeconds = 0;
  let stop = async (): Promise<unknown> => undefined;
  const seconds = await secondsOf(async () => {
    const agent = await start();
    await waitFor(agent.output, () => eventsAt(node) >= lines);
    [cpuSeconds, stop] = [agent.cpuSeconds!(), () => agent.stop("SIGKILL")];
  });
  await stop();
  node.aws.groups.clear();
  return { perSecond: lines / seconds, perCpuSecond: lines / cpuSeconds };
}

describeWith(["fluent-bit"], "the node agent", () => {
  it("loses nothing across an outage and a restart", async () => {
    const [ours, stock] = [await acrossOutage("ours"), await acrossOutage("stock")];
    expectFigure("node agent: lines delivered of 100,000", ours.delivered, { atLeast: 100_000 });
    expectFigure("node agent: lines delivered twice", ours.repeated);
    expectFigure("stock Fluent Bit: lines delivered of 100,000", stock.delivered);
  });

  it("keeps up with stock settings", async () => {
    const runs = { ours: [], stock: [] } as Record<Kind, Awaited<ReturnType<typeof readAll>>[]>;
    for (let round = 0; round < 3; round++) {
      for (const kind of ["ours", "stock"] as const) runs[kind].push(await readAll(kind, 500_000));
    }
    const figure = (kind: Kind, key: "perSecond" | "perCpuSecond") => median(runs[kind].map((run) => run[key]));
    const share = (key: "perSecond" | "perCpuSecond") => (100 * figure("ours", key)) / figure("stock", key);
    expectFigure("node agent: lines a second", figure("ours", "perSecond"));
    expectFigure("stock Fluent Bit: lines a second", figure("stock", "perSecond"));
    expectFigure("node agent: throughput, % of stock", share("perSecond"), { atLeast: 80 });
    expectFigure("node agent: lines per CPU second, % of stock", share("perCpuSecond"));
  });
});
