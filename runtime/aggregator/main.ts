// Follows the pod logs of one namespace through the Kubernetes API, and pushes them to Loki.
import { setTimeout as sleep } from "node:timers/promises";
import { readSettings } from "../shared/settings";
import { KubeApi } from "./kube";
import { Outbox } from "./outbox";
import { PodWatch } from "./pod-watch";
import { Positions } from "./positions";
import { Pusher } from "./pusher";
import { report } from "./report";
import type { AggregatorSettings } from "./settings";
import { serveStatus } from "./status-server";
import { Tracker } from "./tracker";

// Together they fit the pod's grace period.
const DRAIN_LIMIT_MS = 15_000;
const SAVE_LIMIT_MS = 10_000;

async function main(): Promise<void> {
  const settings = readSettings<AggregatorSettings>();
  const api = new KubeApi(settings.namespace);
  const outbox = new Outbox(settings.batch);
  const pusher = new Pusher(settings);
  let running: { tracker: Tracker; positions: Positions } | undefined = undefined;

  serveStatus(settings.port, () => ({
    ready: running?.tracker.ready ?? false,
    following: running?.tracker.following ?? 0,
    bufferedBytes: outbox.bytes,
    waitingSeconds: outbox.waitingSeconds,
  }));
  process.once("SIGTERM", async () => {
    running?.tracker.stop();
    await Promise.race([outbox.drain(), sleep(DRAIN_LIMIT_MS)]);
    await Promise.race([running?.positions.saveUntilDone(), sleep(SAVE_LIMIT_MS)]);
    process.exit(0);
  });

  const positions = await Positions.load(api, settings);
  // The first run's starting time must outlive a crash, or the next run would skip what lies between.
  await positions.saveUntilDone();
  const tracker = new Tracker({ api, outbox, positions, settings });
  running = { tracker, positions };
  report("info", "Following pod logs.", { namespace: settings.namespace, savedRuns: positions.runs.size });

  const keepSaving = async () => {
    for (;;) await sleep(settings.saveEverySeconds * 1000).then(() => positions.save());
  };
  await Promise.all([
    new PodWatch(api, settings.labelSelector, tracker).run(),
    outbox.run((batch) => pusher.deliver(batch.slices(), batch.lines)),
    keepSaving(),
  ]);
}

main().catch((error) => {
  report("error", error instanceof Error ? error.message : String(error));
  process.exit(1);
});
