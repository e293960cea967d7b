import { closeSync, existsSync, globSync, openSync, readdirSync, readFileSync, statSync, writeSync } from "node:fs";
import path from "node:path";
import { it } from "vitest";
import { JAVA_TRACE, numbered } from "../../../support/agent-pod";
import { expectTableToRead } from "../../../support/layouts";
import { waitFor } from "../../../support/processes";
import { describeWith, type Tool } from "../../../support/tools";
import { LOKI } from "../node-agent/support";
import { prepareSidecar } from "./support";

const FILE = "/var/log/app/main.log";
const text = (lines: string[]) => lines.map((line) => `${line}\n`).join("");
const logsOf = (lines: string[]) => lines.map((line) => JSON.parse(line).log?.trimEnd());

const AGENTS: { agent: string; tools: Tool[] }[] = [
  { agent: "fluent-bit", tools: ["fluent-bit"] },
  { agent: "fluentd", tools: ["fluentd", "fluentd-plugins"] },
];

for (const { agent, tools } of AGENTS) {
  describeWith(tools, `the sidecar with real ${agent}`, () => {
    it.concurrent("sends everything that a Job wrote just before it ended", async ({ expect }) => {
      const odd = `/var/log/app/a "b" 'c' #{raise} \${HOME}\nd.txt`;
      const to = { cloudWatch: {}, bucket: "archive" };
      const files = ["/var/log/app/*.log", odd];
      const entry = { agent, image: "example.com/a:1", to, files, excludeFiles: ["/var/log/app/gc*"], echo: true };
      const pod = await prepareSidecar({ ...entry, shutdownSeconds: 120 });
      const sidecar = await pod.start("log-sidecar");
      const objectThenText = '{"a":1} and more';
      pod.write(odd, text(['{"level":"info","file":"main.go"}', objectThenText]));
      pod.write("/var/log/app/gc.log", "left out\n");
      pod.write(FILE, `${text([...numbered(2000), ...JAVA_TRACE])}no line break`);
      expect(await sidecar.stop(), sidecar.output().slice(-3000)).toBe(0);

      const expected = [
        undefined,
        objectThenText,
        ...numbered(2000),
        JAVA_TRACE.join("\n"),
        "no line break",
      ].toSorted();
      const { logGroup, roleArn } = pod.deployment.outputs.sidecars.shop;
      expect(logsOf(pod.aws.messages(logGroup)).toSorted()).toEqual(expected);
      expect(logsOf(pod.aws.objectLines()).toSorted()).toEqual(expected);
      expectTableToRead(pod.aws.buckets.get(pod.deployment.outputs.buckets.archive.name)!, pod.deployment);
      expect([...pod.aws.groups.get(logGroup)!.streams.keys()]).toEqual(["pod-1"]);
      expect(pod.aws.messages().map((line) => JSON.parse(line))).toContainEqual({
        level: "info",
        file: "main.go",
        log_file: pod.root + odd,
        kubernetes: { pod_name: "pod-1", namespace_name: "batch", host: "node-1", application: "shop" },
      });
      expect(sidecar.output()).toContain('"log":"no line break"');
      expect(pod.denied(roleArn)).toEqual([]);
    });

    it.concurrent("frees the volume under a writer that never reopens its file", async ({ expect }) => {
      const pod = await prepareSidecar({ agent, rotation: { sizeMb: 1, keep: 2 }, shutdownSeconds: 120 });
      const file = pod.write(FILE, "");
      // Without O_APPEND, as after a shell's ">".
      const writer = openSync(file, "w");
      let sidecar = await pod.start("log-sidecar");
      const padding = "x".repeat(1000);
      const held = () => statSync(file).blocks * 512;
      let count = 0;
      const writeMore = (lines: number) => writeSync(writer, text(numbered(lines, padding, (count += lines) - lines)));
      for (let round = 0; round < 4; round++) {
        writeMore(1200);
        // It keeps writing while the rotation runs.
        await waitFor(sidecar.output, () => writeMore(1) && held() < 1_000_000);
        if (round !== 1) continue;
        await sidecar.stop();
        writeMore(10);
        sidecar = await pod.start("log-sidecar");
      }
      closeSync(writer);
      await sidecar.stop();

      const numberOf = (line: string) => Number(line.slice(padding.length));
      const range = (from: number, length: number) => Array.from({ length }, (_, index) => from + index);
      const delivered = logsOf(pod.aws.messages()).map(numberOf);
      expect(delivered.toSorted((a, b) => a - b)).toEqual(range(0, count));
      const archive = path.join(path.dirname(file), ".rotated");
      expect(readdirSync(archive)).toEqual(["1", "2"]);
      const parts = [`${archive}/2/main.log`, `${archive}/1/main.log`, file].map((part) => readFileSync(part, "utf8"));
      const kept = parts.join("").replaceAll("\0", "").trimEnd().split("\n").map(numberOf);
      expect(kept).toEqual(range(count - kept.length, kept.length));
      expect(kept.length).toBeGreaterThan(2000);
    });

    it.concurrent("ends by itself, as an ordinary container, when a Job says that it is done", async ({ expect }) => {
      const multiline = { firstLine: "^\\d+ " };
      const pod = await prepareSidecar({
        agent,
        native: false,
        multiline,
        rotation: { enabled: false },
        shutdownSeconds: 120,
      });
      const sidecar = await pod.start("log-sidecar");
      pod.write(FILE, text(["1 first", "more", "2 last", "and more"]));
      pod.write("/var/log/app/.done", "");
      expect(await sidecar.exited).toBe(0);
      expect(logsOf(pod.aws.messages())).toEqual(["1 first\nmore", "2 last\nand more"]);
      expect(existsSync(path.join(pod.root, "/var/log/app/.rotated"))).toBe(false);
    });
  });
}

describeWith(["fluent-bit"], "the sidecar at its limits", () => {
  it.concurrent("cuts a line that is longer than 1 MB, and reads on", async ({ expect }) => {
    const pod = await prepareSidecar({ to: { bucket: "archive" } });
    const sidecar = await pod.start("log-sidecar");
    pod.write(FILE, text(["a".repeat(900_000), "b".repeat(2_500_000), "after"]));
    await sidecar.stop();
    const [whole, cut, ...rest] = logsOf(pod.aws.objectLines());
    expect([whole.length, rest]).toEqual([900_000, ["after"]]);
    expect(cut.length).toBeGreaterThan(900_000);
  });

  it.concurrent("drops the oldest lines, and counts them, when an outage outlasts the buffer", async ({ expect }) => {
    const pod = await prepareSidecar({ bufferMb: 16, shutdownSeconds: 120 });
    pod.aws.outage.logs = 503;
    const sidecar = await pod.start("log-sidecar");
    const lines = numbered(4000, "x".repeat(10_000));
    pod.write(FILE, text(lines));
    const metrics = async () => (await fetch(`${sidecar.monitoringUrl}/api/v2/metrics/prometheus`)).text();
    await waitFor(sidecar.output, async () => /input_records_total\{name="files"} 4000/.test(await metrics()));
    expect(await metrics()).toMatch(/output_dropped_records_total\{.*} [1-9]/);
    const buffered = globSync(`${pod.root}/var/lib/logflume/buffer/*/*.flb`).map((file) => statSync(file).size);
    expect(buffered.reduce((sum, size) => sum + size)).toBeLessThan(18_000_000);
    delete pod.aws.outage.logs;
    await sidecar.stop();
    const delivered = logsOf(pod.aws.messages());
    expect([delivered.includes(lines[0]), delivered.includes(lines.at(-1))]).toEqual([false, true]);
  });

  it.concurrent(
    "gives each pod a stream in Loki, and retries at shutdown what an outage held up",
    async ({ expect }) => {
      const pod = await prepareSidecar({ to: { loki: LOKI }, mergeJson: false });
      pod.loki.failNext(503, 503);
      const sidecar = await pod.start("log-sidecar");
      pod.write(FILE, text(["same", "same"]));
      await sidecar.stop();
      expect(pod.loki.lines(), sidecar.output()).toEqual(["same", "same"]);
      expect(pod.loki.entries[0]).toMatchObject({
        labels: { job: "sidecar", namespace: "batch", application: "shop", pod: "pod-1" },
        metadata: { log_file: pod.root + FILE },
      });
    },
  );
});
