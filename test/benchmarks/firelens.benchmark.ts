// Real Fluent Bit behind the inputs that FireLens generates, twice and side by side: with the durable config, and
// with the output that FireLens makes from a container's log options. Each has a fake CloudWatch Logs of its own.
// A writer sends 100,000 lines of 200 bytes over 30 s, in batches, while that answers 503. It has no buffer, so the
// longest write shows any stall. Then the service comes back, and lines are counted until none has come for 45 s,
// which is longer than either config waits between tries.
import { setTimeout as sleep } from "node:timers/promises";
import { it } from "vitest";
import { startAgentAws } from "../fakes/agent-aws";
import { type Deployment, deployConfig } from "../support/deployment";
import { connectContainer, numberedLines, routerOf, startRouter } from "../support/firelens";
import { describeWith } from "../support/tools";
import { expectFigure, secondsOf } from "./figures";

const [LINES, BATCH, OUTAGE_MS, QUIET_MS] = [100_000, 500, 30_000, 45_000];

async function acrossOutage(deployment: Deployment, config: string, stock = false) {
  const aws = await startAgentAws(deployment);
  const { agent, socket } = await startRouter(config, { aws, stock });
  const app = await connectContainer(socket);
  aws.outage.logs = 503;
  const began = performance.now();
  let [longestWrite, refused] = [0, 0];
  for (let sent = 0; sent < LINES; sent += BATCH) {
    const lines = numberedLines(sent, BATCH);
    const seconds = await secondsOf(async () => (await app.write(lines)) || (refused += BATCH));
    longestWrite = Math.max(longestWrite, seconds);
    await sleep(Math.max(0, began + (OUTAGE_MS * (sent + BATCH)) / LINES - performance.now()));
  }
  aws.outage.logs = undefined;

  const back = performance.now();
  let [count, lastArrival] = [0, back];
  while (count < LINES && performance.now() - lastArrival < QUIET_MS) {
    await sleep(500);
    const now = aws.messages().length;
    if (now > count) [count, lastArrival] = [now, performance.now()];
  }
  await agent.stop();
  const messages = aws.messages().map((message) => JSON.parse(message).log);
  const arrived = new Set(messages).size;
  return {
    arrived,
    twice: messages.length - arrived,
    longestWrite,
    refused,
    drain: (lastArrival - back) / 1000,
  };
}

describeWith(["fluent-bit"], "FireLens across a 30 s outage", () => {
  it("loses nothing and never stalls the writer", async () => {
    const deployment = await deployConfig({ ecs: { shop: {} } });
    const options = [
      "Name cloudwatch_logs",
      "Match app-firelens*",
      "region eu-west-1",
      `log_group_name ${deployment.outputs.ecs.shop.logGroupName}`,
      "log_stream_prefix shop/",
    ];
    const [durable, stock] = await Promise.all([
      acrossOutage(deployment, routerOf(deployment).config),
      acrossOutage(deployment, `[OUTPUT]\n${options.map((line) => `    ${line}\n`).join("")}`, true),
    ]);
    expectFigure("durable: lines that arrived", durable.arrived, { atLeast: LINES });
    expectFigure("durable: lines that arrived twice", durable.twice);
    expectFigure("durable: lines that the socket refused", durable.refused, { atMost: 0 });
    expectFigure("durable: longest write, as a share of the outage", (durable.longestWrite * 1000) / OUTAGE_MS, {
      atMost: 0.05,
    });
    expectFigure("durable: longest write, ms", durable.longestWrite * 1000);
    expectFigure("durable: seconds to catch up", durable.drain);
    expectFigure("stock: lines that arrived", stock.arrived);
    expectFigure("stock: longest write, ms", stock.longestWrite * 1000);
  });
});
