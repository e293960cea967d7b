import { describe, expect, it } from "vitest";
import { nowNanos } from "../../fakes/kubelet";
import { setScene } from "./scene";

const MB = 1024 * 1024;

describe.concurrent("the aggregator's pushes", () => {
  it.each([
    [{ basicAuth: { username: "shop", password: "p:ä$$" } }, { username: "shop", password: "p:ä$$" }],
    [{ bearerToken: "t0ken" }, { bearerToken: "t0ken" }],
  ])("carry the tenant and the credentials of the Secret", async (required, credentials) => {
    const scene = await setScene(
      { batch: { gzip: true } },
      { requireTenant: true, ...required },
      { tenant: "team-a", ...credentials },
    );
    await scene.start();
    await scene.expectLines(scene.kubelet.addPod("web").main.start().write("hello"));
    expect([scene.loki.entries[0]!.tenant, scene.loki.requests[0]!.headers["content-encoding"]]).toEqual([
      "team-a",
      "gzip",
    ]);
  });

  it("go by size without waiting for the time, and the rest goes at shutdown", async () => {
    const { kubelet, loki, start, until, expectLines } = await setScene({ batch: { maxKb: 4, maxWaitSeconds: 60 } });
    const app = kubelet.addPod("web").main.start();
    for (let index = 0; index < 10; index++) app.write(`${index}`.repeat(1100));
    const aggregator = await start();
    await until("two full batches", () => loki.requests.length === 2);
    expect(loki.entries).toHaveLength(8);
    await aggregator.stop();
    await expectLines(app);
  });

  it("hold a bounded backlog through an outage, stay healthy, and catch up through 429s", async () => {
    const limits = { tenantBytesPerSecond: 8 * MB, tenantBurstBytes: MB };
    const { kubelet, loki, start, until, expectLines } = await setScene({ batch: { bufferMb: 1 } }, { limits });
    const app = kubelet.addPod("web").main.start();
    for (let index = 0; index < 1000; index++) app.write(`${index} ${"x".repeat(10_000)}`);
    loki.failNext(503, "reset", 401, 260);
    loki.outage = 503;
    const aggregator = await start();
    await until("retries", () => loki.requests.length > 4);
    expect(await aggregator.metric("buffered_bytes")).toBeGreaterThan(0);
    expect(await aggregator.metric("buffered_bytes")).toBeLessThan(2 * MB);
    expect((await fetch(`${aggregator.statusUrl}/healthz`)).status).toBe(200);

    loki.outage = undefined;
    loki.failNext(429);
    await expectLines(app);
    await until("the count", async () => (await aggregator.metric('lines_total{outcome="delivered"}')) === 1000);
  });

  it("report a file that was rotated away while reading was paused", async () => {
    const { kubelet, loki, start, until, linesOf } = await setScene(
      { batch: { bufferMb: 1 } },
      { limits: { tenantBurstBytes: 64 * MB, streamBurstBytes: 64 * MB } },
    );
    const app = kubelet.addPod("web").main.start();
    for (let index = 0; index < 200; index++) app.write(`${index} ${"x".repeat(100_000)}`);
    loki.outage = 503;
    const aggregator = await start();
    await until("a long pause", async () => (await aggregator.metric("oldest_wait_seconds")) > 2.5);
    app.rotate().write("skipped").rotate().write("newest");
    loki.outage = undefined;
    await until("the newest line", () => linesOf(app).includes("newest") && aggregator.gaps().length > 0);
    expect([linesOf(app).length, aggregator.gaps().map(({ gap }) => gap)]).toEqual([201, ["rotation"]]);
  });

  it("count a 400 and do not repeat it", async () => {
    const { kubelet, loki, start, until, expectLines } = await setScene();
    const app = kubelet
      .addPod("web")
      .main.start()
      .write("ancient", { time: (nowNanos() / 10n) * 9n });
    const aggregator = await start();
    await until("the count", () => aggregator.metric('lines_total{outcome="rejected"}'));
    await expectLines(app.write("fresh"), ["fresh"]);
    expect([loki.requests.map(({ outcome }) => outcome), aggregator.stdout()]).toEqual([[400, 204], ""]);
    expect(aggregator.output()).toContain("too old");
  });

  it("are halved until a proxy takes them", async () => {
    const { kubelet, start, expectLines } = await setScene({}, { limits: { bodyBytes: 2000 } });
    const app = kubelet.addPod("web").main.start();
    for (let index = 0; index < 50; index++) app.write(`${index} ${"x".repeat(300)}`);
    await start();
    await expectLines(app);
  });

  it("fall back to standard output, if asked, when Loki refuses them or stays down", async () => {
    const { kubelet, loki, start, until, linesOf } = await setScene({ stdoutFallback: { afterSeconds: 1 } });
    const app = kubelet.addPod("web").main.start().write("refused");
    loki.failNext(400);
    loki.outage = 503;
    const aggregator = await start();
    await until("the refused line", () => aggregator.stdout().includes("refused"));
    app.write("given up");
    await until("the line that waited", () => aggregator.stdout().includes("given up"));
    expect(
      aggregator
        .stdout()
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toMatchObject([{ namespace: "shop", pod: "web", container: "app", log: "refused" }, { log: "given up" }]);
    expect(await aggregator.metric('lines_total{outcome="given_up"}')).toBe(1);

    loki.outage = undefined;
    await until("Loki to be used again", () => linesOf(app.write("back")).length > 0);
  });
});
