import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { FakeContainer } from "../../fakes/kubelet";
import type { LokiFault } from "../../fakes/loki";
import { setScene } from "./scene";

const STEPS = 250;
const LOKI_FAULTS: LokiFault[] = [429, 500, 503, "reset", "lost-reply"];

/** Numbers from 0 up to a limit, the same for the same seed. */
function dice(seed: number): (limit: number) => number {
  const rolls = fc.sample(fc.noBias(fc.nat()), { numRuns: 5000, seed: seed + 1000 * fc.readConfigureGlobal().seed! });
  let next = 0;
  return (limit) => rolls[next++ % rolls.length]! % limit;
}

/** Pods write, rotate, restart and go, while the API server, the kubelet and Loki all fail now and then. */
async function storm(seed: number, { crashes }: { crashes: boolean }) {
  const scene = await setScene({ batch: { maxKb: 8 } });
  const { api, kubelet, loki } = scene;
  const [roll, faultRoll] = [dice(seed), dice(-seed)];
  const all: FakeContainer[] = [];
  const addPod = () => all[all.push(kubelet.addPod(`pod-${all.length}`).main.start()) - 1]!;
  const live = Array.from({ length: 8 }, addPod);
  let aggregator = await scene.start();

  api.fault = () => [429, 500, 503][faultRoll(25)];
  kubelet.cut = () =>
    faultRoll(3) ? undefined : { afterBytes: 1 + faultRoll(4000), how: faultRoll(2) ? "drop" : "end" };
  loki.outage = () => LOKI_FAULTS[faultRoll(25)];
  for (let step = 0; step < STEPS; step++) {
    for (const container of live.filter(({ running }) => running)) {
      for (let count = roll(3); count > 0; count--)
        container.write(roll(4) ? `${step} ${"x".repeat(roll(80))}` : "same");
    }
    const slot = roll(live.length);
    const container = live[slot]!;
    const events = [
      () => container.running && container.runFor(false)!.file.length > 10 && container.rotate(),
      () => container.start(),
      () => container.exit({ backOff: true }),
      () => (container.pod.delete(), (live[slot] = addPod())),
      () => kubelet.dropStreams(),
      () => api.expireWatches(),
      () => api.rotateToken(),
      () => (api.watchesHeld ? api.releaseWatches() : (api.watchesHeld = true)),
    ];
    events[roll(40)]?.();
    if (crashes && step % 100 === 99) aggregator = await aggregator.stop("SIGKILL").then(scene.start);
    await sleep(25);
  }
  api.fault = kubelet.cut = loki.outage = undefined;
  api.releaseWatches();

  const missing = (container: FakeContainer, lines = container.written) => {
    const stored = loki.entries.filter(({ labels }) => labels.pod === container.pod.name);
    const keys = new Set(stored.map(({ timestamp, line }) => `${timestamp} ${line}`));
    return lines.filter(({ time, text }) => !keys.has(`${time} ${text}`));
  };
  await scene.until("all that the kubelet still serves", () =>
    live.every((one) => missing(one, one.available).length === 0),
  );
  const running = live.filter((container) => container.running).length;
  await scene.until("ended runs to be let go", async () => (await aggregator.metric("containers")) === running);
  // A hole shows only after a line that is known to be the run's own, which restarts as quick as these leave open.
  const hasHole = (container: FakeContainer) => {
    const { written: lines, status } = container;
    const lost = new Set(missing(container));
    return (
      status.restartCount === 0 &&
      lines.some((line, index) => index > 0 && lost.has(line) && !lost.has(lines[index - 1]!))
    );
  };
  const isReported = ({ pod }: FakeContainer) => aggregator.gaps().some((gap) => gap.pod === pod.name);
  if (!crashes) await scene.until("a report of every hole", () => all.filter(hasHole).every(isReported));
  await aggregator.stop();

  const written = new Set(
    all.flatMap(({ pod, written: lines }) => lines.map(({ time, text }) => `${pod.name} ${time} ${text}`)),
  );
  expect(
    loki.entries.filter(({ labels, timestamp, line }) => !written.has(`${labels.pod} ${timestamp} ${line}`)),
  ).toEqual([]);
  expect(loki.rejected).toEqual([]);
  expect(loki.entries.length).toBeGreaterThan(written.size / 2);
  return { all, missing, gaps: scene.started.flatMap((one) => one.gaps()) };
}

describe.concurrent("the aggregator under seeded faults", () => {
  it.each([1, 2, 3])("loses no line that was served, and reports the holes (seed %i)", async (seed) => {
    const { all, missing } = await storm(seed, { crashes: false });
    const lost = all.flatMap((container) => missing(container).filter(({ served }) => served));
    expect(lost.map(({ bytes }) => bytes.toString())).toEqual([]);
  });

  it.each([4, 5])("loses nothing that is still served, though it is killed (seed %i)", async (seed) => {
    const { all, missing, gaps } = await storm(seed, { crashes: true });
    const stillThere = all.filter(({ pod }) => !pod.deletionTimestamp);
    expect(stillThere.flatMap((container) => missing(container, container.available))).toEqual([]);
    expect(gaps.length).toBeGreaterThan(0);
  });
});
