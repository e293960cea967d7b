import { describe, expect, it } from "vitest";
import { nowNanos } from "../../fakes/kubelet";
import { runAggregator } from "../../support/aggregator";
import { setScene } from "./scene";

const HOUR = 3_600_000_000_000n;

describe.concurrent("the aggregator's bundle", () => {
  it("keeps each line's time, text and origin, repeats and overlong lines included", async () => {
    const { kubelet, loki, start, until, expectLines } = await setScene({ labels: { team: "$(HOME) $$" } });
    const time = nowNanos();
    const app = kubelet.addPod("web").main.start();
    for (const offset of [0n, 0n, 0n, 1n, 2n]) app.write("again", { time: time + offset });
    app.write('"quoted" \\ \t é 😀 \u001b[0m\r', { time: time + 3n }).write("", { time: time + 4n });
    await start();
    await expectLines(app);
    expect(loki.entries.map((entry) => entry.timestamp)).toEqual(app.written.map((line) => line.time));
    expect(loki.entries[0]!.labels).toEqual({
      cluster: "main",
      namespace: "shop",
      pod: "web",
      container: "app",
      team: "$(HOME) $$",
    });

    const long = "0123456789".repeat(70_000);
    app.write(long);
    const parts = () => loki.entries.filter(({ metadata }) => metadata.part);
    await until("the parts", () => parts().length === 3);
    expect([
      parts()
        .map(({ line }) => line)
        .join("") === long,
      loki.rejected,
    ]).toEqual([true, []]);
  });

  it("finds pods that were Pending, init containers and short jobs, and skips itself", async () => {
    const { kubelet, loki, deployment, start, until, expectLines } = await setScene();
    const { labels } = deployment.one("v1:Deployment").inputs.spec.template.metadata;
    kubelet.addPod("itself", { labels }).main.start().write("own");
    const pending = kubelet.addPod("pending", { initContainers: ["migrate"] });
    const aggregator = await start();

    const init = pending.initContainers[0]!.start().write("migrated").exit();
    const app = pending.main.start().write("up");
    const job = kubelet.addPod("job").main.start().write("first").write("no newline", { newline: false }).exit();
    for (const container of [init, app, job]) await expectLines(container);
    await until("the ended runs to be let go", async () => (await aggregator.metric("containers")) === 1);
    expect([loki.lines({ pod: "itself" }), loki.duplicates, aggregator.gaps()]).toEqual([[], 0, []]);
  });

  it("reads hundreds of finished jobs through a few connections", async () => {
    const { api, kubelet, loki, start, until } = await setScene();
    for (let index = 0; index < 150; index++) kubelet.addPod(`job-${index}`).main.start().write("done").exit();
    const serveLog = kubelet.serveLog.bind(kubelet);
    const held: (() => void)[] = [];
    kubelet.serveLog = (...request) => new Promise<void>((go) => held.push(go)).then(() => serveLog(...request));
    const aggregator = await start();
    await until(
      "every job to be on record",
      () => api.configMap?.["positions.json"]?.includes("job-99") && held.length >= 24,
    );
    expect(held).toHaveLength(24);
    kubelet.serveLog = serveLog;
    for (const go of held) go();
    await until("every job to be read", async () => (await aggregator.metric("containers")) === 0);
    await aggregator.stop();
    expect(loki.entries).toHaveLength(150);
  });

  it("gets a restarted container's last lines, even when it hears of the restart late", async () => {
    const { api, kubelet, start, until, linesOf, expectLines } = await setScene();
    const app = kubelet.addPod("web").main.start().write("one");
    const aggregator = await start();
    await until("the position to be saved", () => api.configMap?.["positions.json"]?.includes('"at"'));

    api.watchesHeld = true;
    kubelet.dropStreams();
    app.write("last words").start().write("second run");
    await until("the next run's line", () => linesOf(app).includes("second run"));
    api.releaseWatches();
    await expectLines(app);
    await expectLines(app.write("panic").exit({ backOff: true }));
    await expectLines(app.start().write("third run"));
    expect(aggregator.gaps()).toEqual([]);
  });

  it("sends an old run's backlog before the next run's lines, which would shut it out", async () => {
    const { kubelet, loki, start, expectLines } = await setScene({ batch: { maxKb: 1, bufferMb: 1 } });
    const app = kubelet.addPod("web").main.start(nowNanos() - 3n * HOUR);
    for (let index = 0; index < 300; index++)
      app.write(`${index} ${"x".repeat(500)}`, { time: nowNanos() - 2n * HOUR });
    app.start().write("now");
    await start();
    await expectLines(app);
    expect(loki.rejected).toEqual([]);
  });

  it("follows only what its selector matches, and lets go of a pod that stops matching", async () => {
    const { kubelet, loki, start, until, expectLines } = await setScene({ labelSelector: "tier=web" });
    kubelet
      .addPod("cache", { labels: { tier: "cache" } })
      .main.start()
      .write("unwanted");
    const web = kubelet.addPod("web", { labels: { tier: "web" } });
    const aggregator = await start();
    await expectLines(web.main.start().write("wanted"));
    web.labels = {};
    web.changed();
    await until("the stream to close", () => kubelet.openStreams === 0);
    expect([loki.lines(), aggregator.gaps()]).toEqual([["wanted"], []]);
  });

  it("survives an expired watch, cut streams and a new token, and repeats nothing", async () => {
    const { api, kubelet, loki, start, expectLines } = await setScene();
    const app = kubelet.addPod("web").main.start().write("before");
    await start();
    await expectLines(app);
    api.watchesHeld = true;
    const late = kubelet.addPod("late").main.start().write("found by listing");
    api.rotateToken();
    api.expireWatches();
    kubelet.dropStreams();
    await expectLines(app.write("after"));
    await expectLines(late);
    expect(loki.duplicates).toBe(0);
  });

  it("resumes from its saved positions, and starts from now only on its first run", async () => {
    const { kubelet, loki, start, expectLines } = await setScene({ startFrom: "now", saveEverySeconds: 300 });
    const app = kubelet.addPod("web").main.start().write("too early");
    const first = await start();
    await expectLines(app.write("one"), ["one"]);
    await expectLines(app.write("two"), ["one", "two"]);
    kubelet.dropStreams();
    await expectLines(app.write("three"), ["one", "two", "three"]);
    expect(await first.stop()).toBe(0);

    app.write("while down");
    const born = kubelet.addPod("born").main.start().write("also while down");
    await start();
    await expectLines(app, ["one", "two", "three", "while down"]);
    await expectLines(born);
    expect(loki.duplicates).toBe(0);
  });

  it("counts and reports what it can no longer get, and not a pod that it read to the end", async () => {
    const { api, kubelet, start, until, expectLines } = await setScene();
    const [rotated, deleted, looping, finished] = ["rotated", "deleted", "looping", "finished"].map((name) =>
      kubelet.addPod(name).main.start().write("first"),
    );
    const first = await start();
    await until("every position", () => api.configMap?.["positions.json"]?.match(/"at"/g)?.length === 4);
    finished!.write("goodbye").pod.delete();
    await until("the pod to be forgotten", () => !api.configMap?.["positions.json"]?.includes("finished"));
    await expectLines(finished!);
    await first.stop();

    rotated!.write("lost").rotate().write("kept");
    deleted!.write("lost").pod.delete();
    looping!.write("lost").start().start().write("kept");
    const second = await start();
    await until("three gaps", () => second.gaps().length >= 3);
    await expectLines(rotated!, ["first", "kept"]);
    await expectLines(looping!, ["first", "kept"]);
    const gaps = [...first.gaps(), ...second.gaps()].map(({ gap, pod }) => `${pod}: ${gap}`);
    expect(gaps.toSorted()).toEqual(["deleted: deleted", "looping: restart", "rotated: rotation"]);
    expect(await second.metric('gaps_total{reason="rotation"}')).toBe(1);
  });

  it("does not push the kubelet's complaint as a log line", async () => {
    const { kubelet, loki, start, until } = await setScene();
    kubelet.complaint = "unable to retrieve container logs for containerd://1234";
    kubelet.addPod("job").main.start().write("collected").exit();
    const aggregator = await start();
    await until("a gap", () => aggregator.gaps().length > 0);
    expect([aggregator.gaps()[0]!.gap, loki.lines()]).toEqual(["unavailable", []]);
  });

  it("reads everything again if its positions are damaged, and refuses those of a newer format", async () => {
    const { api, kubelet, deployment, start, expectLines } = await setScene({ startFrom: "now" });
    const app = kubelet.addPod("web").main.start().write("old");
    api.configMap = { "positions.json": '{"version":1,"runs":' };
    const aggregator = await start();
    await expectLines(app);
    await aggregator.stop();
    expect(aggregator.output()).toContain("damaged");

    api.configMap = { "positions.json": '{"version":2}' };
    const older = await runAggregator(deployment, api);
    expect([await older.exited, api.configMap["positions.json"]]).toEqual([1, '{"version":2}']);
    expect(older.output()).toContain("format 2");
  });
});
