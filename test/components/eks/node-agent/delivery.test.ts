import { renameSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import {
  type Agent,
  type AgentPod,
  containerLog,
  criLines,
  dockerLines,
  GO_TRACE,
  JAVA_TRACE,
  numbered,
  PYTHON_TRACE,
} from "../../../support/agent-pod";
import { expectTableToRead } from "../../../support/layouts";
import { serve, waitFor } from "../../../support/processes";
import { describeWith, type Tool } from "../../../support/tools";
import { FIREHOSE, LOKI, prepareNode } from "./support";

const WEB = containerLog("shop", "web.eu-0", "web");
const LONG = `${"x".repeat(40_000)} end`;
const OBJECT_THEN_TEXT = '{"a":{"b":"}"}} and more';
const HOSTILE = `/var/log/a "b" 'c' #{raise} \${HOME}\nd.log`;
const parsed = (lines: string[]) => lines.map((line) => JSON.parse(line));
const logsOf = (lines: string[]) => parsed(lines).map(({ log }) => log?.trimEnd());

const AGENTS: { agent: string; tools: Tool[] }[] = [
  { agent: "fluent-bit", tools: ["fluent-bit"] },
  { agent: "fluentd", tools: ["fluentd", "fluentd-plugins"] },
];

for (const { agent, tools } of AGENTS) {
  describeWith(tools, `the node agent with real ${agent}`, () => {
    let node: AgentPod;
    let running: Agent[];
    const inGroup = (group: string) => parsed(node.aws.messages(group));

    beforeAll(async () => {
      node = await prepareNode(
        {
          agent,
          image: "example.com/agent:1",
          to: { cloudWatch: { retentionDays: 14 }, bucket: "central" },
          namespaces: ["shop", "team-*", "logflume"],
          excludeNamespaces: ["team-secret"],
          excludeContainers: ["envoy"],
          hostLogs: { units: [], files: [HOSTILE] },
          uploadSeconds: 1,
        },
        { pods: { "web.eu-0": { annotations: { large: "x".repeat(100_000) } }, gone: null } },
      );
      const json = '{"level":"warn","kubernetes":{"container_name":"spoof"},"time":"yesterday"}';
      node.write(
        WEB,
        criLines([
          "plain",
          json,
          "{not json",
          "42",
          OBJECT_THEN_TEXT,
          LONG,
          ...JAVA_TRACE,
          "between",
          ...PYTHON_TRACE,
          ...GO_TRACE,
          "last",
        ]),
      );
      node.write(containerLog("team-a", "old", "legacy"), dockerLines(["from docker", LONG, '{"n":1}'], "stderr"));
      node.write(containerLog("shop", "gone", "job"), criLines(["deleted pod"]));
      node.write(containerLog("shop", "web.eu-0", "envoy-admin"), criLines(["kept"]));
      node.write(HOSTILE, "from the host\n");
      for (const [namespace, pod, container] of [
        ["other", "web", "web"],
        ["team-secret", "web", "web"],
        ["shop", "web.eu-0", "envoy"],
        ["logflume", "node-agent-logs-x7k2p", "bucket"],
      ] as const) {
        node.write(containerLog(namespace, pod, container), criLines(["left out"]));
      }
      running = await Promise.all([node.start("cloudwatch"), node.start("bucket")]);
      const report = () =>
        `${running.map((each) => each.output())}\n${logsOf(node.aws.messages()).map((log) => log?.slice(0, 50))}`;
      await waitFor(report, () => node.aws.messages().length >= 17 && node.aws.objectLines().length >= 17);
    });

    it("writes a group for each container, with retention, and a stream for each pod", () => {
      const groups = [...node.aws.groups].map(([name, { retentionDays }]) => `${name} ${retentionDays}`);
      expect(groups.toSorted()).toEqual(
        ["envoy-admin", "job", "legacy", "node", "web"].map((name) => `prod-${name} 14`),
      );
      expect([...node.aws.groups.get("prod-web")!.streams.keys()]).toEqual(["shop.web.eu-0"]);
      expect(node.aws.refused).toEqual([]);
    });

    it("rejoins split lines and stack traces, and keeps lines that are not JSON objects", () => {
      const traces = [JAVA_TRACE.join("\n"), "between", PYTHON_TRACE.join("\n"), GO_TRACE.join("\n")];
      const expected = ["plain", undefined, "{not json", "42", OBJECT_THEN_TEXT, LONG, ...traces, "last"];
      expect(logsOf(node.aws.messages("prod-web")).toSorted()).toEqual(expected.toSorted());
    });

    it("merges JSON, and adds metadata that a line cannot forge, even for a large pod", () => {
      const kubernetes = {
        namespace_name: "shop",
        pod_name: "web.eu-0",
        container_name: "web",
        labels: { app: "shop" },
      };
      const record = inGroup("prod-web").find(({ level }) => level);
      expect(record).toMatchObject({ level: "warn", time: "yesterday", stream: "stdout", kubernetes });
      expect(Object.keys(inGroup("prod-web").find(({ log }) => log === "plain"))).not.toContain("_p");
    });

    it("reads Docker's format", () => {
      expect(logsOf(node.aws.messages("prod-legacy"))).toEqual(["from docker", LONG, undefined]);
      expect(inGroup("prod-legacy")[2]).toMatchObject({ n: 1, stream: "stderr" });
    });

    it("delivers the lines of a pod that the API server no longer knows", () => {
      expect(logsOf(node.aws.messages("prod-job"))).toEqual(["deleted pod"]);
    });

    it("reads a host file whose name holds quotes, a line break and what looks like code", () => {
      expect(inGroup("prod-node")).toMatchObject([
        { log: "from the host", host: "node-1", log_file: node.root + HOSTILE },
      ]);
      expect([...node.aws.groups.get("prod-node")!.streams.keys()]).toEqual(["node-1"]);
    });

    it("answers its probe, and serves metrics where the pod says", async () => {
      const { annotations } = node.deployment.one("DaemonSet").inputs.spec.template.metadata;
      const { monitoringUrl } = running[0]!;
      expect((await fetch(monitoringUrl + node.container("cloudwatch").livenessProbe.httpGet.path)).status).toBe(200);
      const metrics = async () => (await fetch(monitoringUrl + annotations["prometheus.io/path"])).text();
      await waitFor("metrics of the outputs", async () => /fluent(bit|d)_output_\w*retr/.test(await metrics()));
    });

    it("stops cleanly, having left out other namespaces, excluded containers and its own log", async () => {
      expect(await Promise.all(running.map((each) => each.stop()))).toEqual([0, 0]);
      expect(logsOf(node.aws.objectLines()).toSorted()).toEqual(logsOf(node.aws.messages()).toSorted());
      expect(logsOf(node.aws.messages())).not.toContain("left out");
    });

    it("writes to the other account's bucket by its role, and makes no call that the policies refuse", () => {
      const objects = node.aws.buckets.get(node.deployment.outputs.buckets.central.name)!;
      expectTableToRead(objects, node.deployment);
      expect(node.aws.calls.find(({ action }) => action === "s3:PutObject")?.assumedRole).toMatch(/^arn:aws:iam::2222/);
      expect(node.denied(node.deployment.outputs.nodeAgent.roleArn)).toEqual([]);
    });
  });

  describeWith(tools, `options of the node agent, with real ${agent}`, () => {
    it.concurrent("names groups by a template, and joins lines by a pattern that stays text", async ({ expect }) => {
      const node = await prepareNode({
        agent,
        to: { cloudWatch: {} },
        environment: "live",
        logGroupTemplate: "/eks/{environment}/{namespace}/{container}-out",
        multiline: { firstLine: `^(\\d+ "a/b" |'#{2}[\${]?|\n)` },
      });
      node.write(WEB, criLines(['1 "a/b" one', "more", "'##", '2 "a/b" two', "and more", '3 "a/b" three']));
      const running = await node.start("cloudwatch");
      await waitFor(running.output, () => node.aws.messages().length >= 4);
      expect(logsOf(node.aws.messages("/eks/live/shop/web-out")).toSorted()).toEqual(
        ['1 "a/b" one\nmore', "'##", '2 "a/b" two\nand more', '3 "a/b" three'].toSorted(),
      );
      expect(node.denied(node.deployment.outputs.nodeAgent.roleArn)).toEqual([]);
    });

    it.concurrent("delivers lines with bytes that are not UTF-8", async ({ expect }) => {
      const to = { cloudWatch: {}, bucket: "archive" };
      const node = await prepareNode({ agent, image: "example.com/a:1", to, uploadSeconds: 1 });
      node.write(
        WEB,
        Buffer.from(criLines(["before", "caf\xe9 latin", 'ends "so" \xe2\x82', '{"a":"caf\xe9 json"}']), "latin1"),
      );
      node.write(WEB, criLines(["café utf", "after"]));
      const running = await Promise.all([node.start("cloudwatch"), node.start("bucket")]);
      const delivered = () => [node.aws.messages(), node.aws.objectLines()];
      await waitFor(running[1].output, () => delivered().every((lines) => lines.length >= 6));
      for (const lines of delivered())
        expect(JSON.stringify(parsed(lines))).toMatch(/before.* latin.*ends .* json.*café utf.*after/);
    });

    it.concurrent("runs a vendor's output, with a credential from a Secret and a filter", async ({ expect }) => {
      const received: string[] = [];
      const vendor = await serve((request, response) => {
        request.on("data", (body) => received.push(`${request.headers["x-api-key"]} ${body}`));
        request.on("end", () => response.end());
      });
      const note = `a"b'#{raise}`;
      const extra =
        agent === "fluentd"
          ? {
              filters: [{ "@type": "grep", exclude: { key: "log", pattern: "/health/" } }],
              outputs: [
                {
                  "@type": "http",
                  endpoint: vendor.url,
                  headers: '{"x-api-key":"${API_KEY}"}',
                  format: { "@type": "json" },
                },
              ],
            }
          : {
              filters: [{ Name: "grep", Exclude: "log health" }],
              outputs: [
                { name: "http", host: "127.0.0.1", port: vendor.port, format: "json", header: "x-api-key ${API_KEY}" },
              ],
            };
      const node = await prepareNode({
        agent,
        image: "example.com/a:1",
        extra,
        secrets: { API_KEY: { value: "k3y" } },
      });
      node.write(WEB, criLines(["health", note]));
      const running = await node.start("extra");
      await waitFor(running.output, () => received.length > 0);
      expect(received.join()).toMatch(/^k3y /);
      expect(received.join()).toContain(JSON.stringify(note));
      expect(received.join()).not.toContain("health");
      expect(node.configOf("extra")).not.toContain("k3y");
    });

    it.concurrent("loses nothing to an outage, a rotation, a kill and a restart", async ({ expect }) => {
      const node = await prepareNode({ agent, to: { cloudWatch: {} } });
      node.aws.outage.logs = 503;
      const file = node.write(WEB, criLines(numbered(1000)));
      const first = await node.start("cloudwatch");
      await waitFor(first.output, () => node.aws.failed > 0);
      node.write(WEB, criLines(numbered(1000, "line", 1000)));
      renameSync(file, `${file}.1`);
      node.write(WEB, criLines(numbered(1000, "line", 2000)));
      const read =
        agent === "fluentd"
          ? /status_emit_records\{.*cloudwatch_logs.*} 3000/
          : /input_records_total\{name="containers"} 3000/;
      const path = agent === "fluentd" ? "/metrics" : "/api/v2/metrics/prometheus";
      await waitFor(first.output, async () => read.test(await (await fetch(first.monitoringUrl + path)).text()));
      await first.stop("SIGKILL");

      node.write(WEB, criLines(numbered(1000, "line", 3000)));
      delete node.aws.outage.logs;
      const second = await node.start("cloudwatch");
      await waitFor(second.output, () => node.aws.messages().length >= 4000);
      await second.stop();
      expect(logsOf(node.aws.messages()).toSorted()).toEqual(numbered(4000).toSorted());
    });
  });
}

describeWith(["fluent-bit"], "the node agent's other destinations", () => {
  describe.concurrent("with real Fluent Bit", () => {
    it("labels Loki's streams by node and container, and signs in from a Secret", async ({ expect }) => {
      const basicAuth = { username: "agent", password: 'p"a$s word' };
      const to = { loki: { ...LOKI, tenant: "shop", ...basicAuth }, firehose: FIREHOSE };
      const node = await prepareNode({ to, hostLogs: {} }, { loki: { basicAuth, requireTenant: true } });
      node.write(WEB, criLines(["plain", '{"error":"only field"}']));
      node.write("/var/log/journal/none", "");
      const running = await Promise.all([node.start("loki"), node.start("firehose")]);
      await waitFor(
        running[0].output,
        () => node.loki.entries.length >= 2 && node.aws.firehose.get("logs")?.length === 2,
      );
      const labels = { job: "node-agent", environment: "prod", node: "node-1", namespace: "shop", container: "web" };
      expect(node.loki.entries[0]).toMatchObject({ tenant: "shop", metadata: { pod: "web.eu-0", stream: "stdout" } });
      expect(node.loki.entries[0]!.labels).toEqual(labels);
      expect(node.loki.lines()).toEqual(['{"log":"plain"}', '{"error":"only field"}']);
      expect(parsed(node.aws.firehose.get("logs")!)[0]).toMatchObject({
        log: "plain",
        logged_at: /^\d{4}-.*\.\d{3}Z$/,
      });
      expect(node.configOf("loki")).not.toContain("word");
    });

    it("sends lines to Loki as they are when JSON is not merged", async ({ expect }) => {
      const node = await prepareNode({ to: { loki: LOKI }, mergeJson: false });
      node.write(WEB, criLines(["plain", '{"error":"only field"}']));
      const running = await node.start("loki");
      await waitFor(running.output, () => node.loki.entries.length >= 2);
      expect(node.loki.lines()).toEqual(["plain", '{"error":"only field"}']);
    });

    it("tries again when AWS takes a request and never answers", async ({ expect }) => {
      const to = { cloudWatch: {}, bucket: "archive", firehose: FIREHOSE };
      const node = await prepareNode({ to, sharedProcess: true, uploadSeconds: 1 });
      const services = ["logs", "firehose", "s3"] as const;
      for (const service of services) node.aws.outage[service] = "hang";
      node.write(WEB, criLines(["held"]));
      const running = await node.start(
        "agent",
        node.configOf("agent").replaceAll('io_timeout: "60s"', 'io_timeout: "3s"'),
      );
      await waitFor(running.output, () => node.aws.failed >= 3);
      for (const service of services) delete node.aws.outage[service];
      const delivered = () => [node.aws.messages(), node.aws.objectLines(), node.aws.firehose.get("logs") ?? []];
      await waitFor(
        () => JSON.stringify(delivered()),
        () => delivered().every((lines) => lines.length > 0),
      );
      expect(delivered().map(logsOf)).toEqual([["held"], ["held"], ["held"]]);
    });

    it("keeps delivering from a shared process while more chunks wait than fit in memory", async ({ expect }) => {
      const node = await prepareNode({ to: { loki: LOKI, firehose: FIREHOSE }, sharedProcess: true });
      node.loki.outage = 503;
      for (let pod = 0; pod < 200; pod++)
        node.write(containerLog("shop", `web-${pod}`, "web"), criLines([`pod ${pod}`]));
      const running = await node.start("agent");
      await waitFor(
        () => running.output().slice(-3000),
        () => node.aws.firehose.get("logs")?.length === 200,
      );
      expect(node.loki.entries).toEqual([]);
    });
  });
});
