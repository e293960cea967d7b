import { globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { text as bodyOf } from "node:stream/consumers";
import { expect, it } from "vitest";
import { agentLayouts } from "../../../components/agent/layout";
import { packageRoot } from "../../../components/shared/package-files";
import { startAgentAws } from "../../fakes/agent-aws";
import { startLoki } from "../../fakes/loki";
import { deployConfig, OTHER_ACCOUNT } from "../../support/deployment";
import * as firelens from "../../support/firelens";
import { startFluentd } from "../../support/fluentd";
import { expectObjectsMatchLayout } from "../../support/layouts";
import { scratchFolder, serve, start, waitFor } from "../../support/processes";
import { describeWith, toolPath } from "../../support/tools";

const { connectContainer, numberedLines, routerOf, startRouter, TASK_ID } = firelens;

const STREAM_ARN = "arn:aws:firehose:eu-west-1:111111111111:deliverystream/apps";
const LONG_LINE = `long ${"é€".repeat(10_000)} end`;
const buckets = { central: { account: OTHER_ACCOUNT } };
const logsIn = (records: string[] = []) => records.map((record) => JSON.parse(record).log).toSorted();
const layout = agentLayouts("ecs-shop", { bucket: { name: "any" } }, "ecs/shop/", [])[0]!;

describeWith(["fluent-bit"], "the durable router", () => {
  it("sends whole lines to all four destinations, and drains as it stops", async () => {
    const to = {
      cloudWatch: {},
      bucket: "central",
      firehose: { streamArn: STREAM_ARN },
      loki: { url: "https://loki" },
    };
    const deployment = await deployConfig({ buckets, ecs: { shop: { to } } });
    const [aws, loki] = [await startAgentAws(deployment), await startLoki()];
    const { agent, socket } = await startRouter(routerOf(deployment).config, { aws, loki });
    const lines = [...numberedLines(0, 500), LONG_LINE, 'quotes " and \\ ${HOME}'].toSorted();
    const app = await connectContainer(socket);
    await app.write(lines);
    await app.close();
    await waitFor(agent.output, () => loki.entries.length > 0);
    await agent.stop();

    const group = aws.groups.get(deployment.outputs.ecs.shop.logGroupName)!;
    expect([...group.streams.keys()]).toEqual([`shop/app-firelens-${TASK_ID}`]);
    expect(logsIn(aws.messages())).toEqual(lines);
    expect(logsIn(aws.firehose.get("apps"))).toEqual(lines);
    expect(logsIn(aws.objectLines())).toEqual(lines);
    expect(loki.entries.map(({ line }) => line).toSorted()).toEqual(lines);
    expect(loki.entries[0]!.labels).toEqual({ job: "ecs", service: "shop", task: `app-firelens-${TASK_ID}` });
    expect(aws.calls.find(({ action }) => action === "s3:PutObject")?.assumedRole).toContain(OTHER_ACCOUNT.id);
    expectObjectsMatchLayout([...aws.buckets.values()][0]!, layout);
  });

  it("holds as much as it says, and sends it after being killed in an outage", async () => {
    const logRate = { linesPerSecond: 10_000, lineBytes: 200 };
    const entry = { bufferMb: 32, logRate, router: { plainLines: true } };
    const deployment = await deployConfig({ ecs: { shop: entry } });
    const aws = await startAgentAws(deployment);
    aws.outage.logs = 503;
    const { config } = routerOf(deployment);
    const first = await startRouter(config, { aws });
    const lines = numberedLines(0, deployment.outputs.ecs.shop.outageSeconds * logRate.linesPerSecond);
    expect(lines.length).toBeGreaterThanOrEqual(40_000);
    const app = await connectContainer(first.socket);
    await app.write(lines);
    const last = lines.at(-1)!;
    await waitFor("the last line to be on disk", () => chunksOf(first.folder).some((chunk) => chunk.includes(last)));
    const alarmTerms = [...deployment.one("LogMetricFilter").inputs.pattern.matchAll(/\?"(.*?)"/g)].map(
      ([, term]) => term,
    );
    await waitFor("a line that the errors alarm counts", () =>
      alarmTerms.some((term) => first.agent.output().includes(term)),
    );
    await first.agent.stop("SIGKILL");

    aws.outage.logs = undefined;
    const second = await startRouter(config, { aws }, first.folder);
    await waitFor(second.agent.output, () => aws.messages().length >= lines.length);
    expect(new Set(aws.messages())).toEqual(new Set(lines));
  });

  it("sends a backlog of more than it keeps in memory before it exits", async () => {
    const deployment = await deployConfig({ ecs: { shop: { router: { plainLines: true } } } });
    const aws = await startAgentAws(deployment);
    aws.outage.logs = 503;
    const { agent, socket, folder } = await startRouter(routerOf(deployment).config, { aws });
    const lines = numberedLines(0, 20_000, 4000);
    await (await connectContainer(socket)).write(lines);
    await waitFor("the last line to be on disk", () => chunksOf(folder).some((chunk) => chunk.includes("line 19999 ")));

    aws.outage.logs = undefined;
    expect(await agent.stop()).toBe(0);
    expect(new Set(aws.messages()).size).toBe(lines.length);
  });

  it("keeps sending to one destination while more chunks wait for another than fit in memory", async () => {
    const to = { cloudWatch: {}, loki: { url: "https://loki" } };
    const deployment = await deployConfig({ ecs: { shop: { to, router: { plainLines: true } } } });
    const [aws, loki] = [await startAgentAws(deployment), await startLoki()];
    loki.outage = 503;
    const { socket } = await startRouter(routerOf(deployment).config, { aws, loki });
    // Each container makes a chunk, as each second of one container does.
    for (let sent = 0; sent < 80;) {
      for (const line of numberedLines(sent, 20)) await (await connectContainer(socket, `app${sent++}`)).write([line]);
      await waitFor(
        () => `${sent} lines, with ${aws.messages().length} so far`,
        () => aws.messages().length === sent,
      );
    }
    expect(loki.entries).toEqual([]);
  });

  it("keeps listening when a line is left unfinished while a destination hangs", async () => {
    const deployment = await deployConfig({ ecs: { shop: { to: { loki: { url: "https://loki" } } } } });
    const hanging: string[] = [];
    const loki = await serve(async (request) => hanging.push(await bodyOf(request)));
    const { agent, socket, folder } = await startRouter(routerOf(deployment).config, { loki });
    for (let index = 0; index < 40; index++) await (await connectContainer(socket, `app${index}`)).write(["first"]);
    await waitFor(agent.output, () => hanging.length >= 32);
    const app = await connectContainer(socket);
    app.writeUnfinished();
    await waitFor(agent.output, () => /unfinished|pausing/.test(hanging.join() + agent.output()));
    expect(await app.write(["next line"])).toBe(true);
    await waitFor(agent.output, () => chunksOf(folder).some((chunk) => chunk.includes("next line")));
  });

  it("starts from its own command, with credentials from its variables", async () => {
    const basicAuth = { username: "shop", password: "p'a\"s$(s)" };
    const loki = await startLoki({ basicAuth });
    const to = { loki: { url: loki.url, ...basicAuth } };
    const deployment = await deployConfig({ ecs: { shop: { to } } });
    const { router } = routerOf(deployment);
    const folder = scratchFolder("task");
    const moved = (text: string) =>
      text
        .replaceAll("/var/lib/logflume", folder)
        .replace("/fluent-bit/bin/fluent-bit", toolPath("fluent-bit"))
        .replace("/fluent-bit/etc", folder);
    const include = `@INCLUDE ${moved(router.firelensConfiguration.options["config-file-value"])}`;
    writeFileSync(`${folder}/fluent-bit.conf`, await firelens.generatedForFluentBit(`${folder}/fluent.sock`, include));
    const stored = JSON.parse(deployment.one("SecretVersion").inputs.secretString);
    const env = Object.fromEntries([
      ...router.environment.map(({ name, value }: any) => [name, moved(value)]),
      ...router.secrets.map(({ name, valueFrom }: any) => [name, stored[valueFrom.split(":")[7]]]),
    ]);
    const [shell, ...args] = [...router.entryPoint, ...router.command.map(moved)];
    const agent = start(shell, args, { env });

    await (await connectContainer(`${folder}/fluent.sock`)).write(["hello"]);
    await waitFor(agent.output, () => loki.entries.length > 0);
    expect(agent.output().match(/forward\.\d] storage_strategy='filesystem'/g)).toHaveLength(2);
    expect(readFileSync(`${folder}/main.conf`, "utf8").match(/Mem_Buf_Limit.*/g)).toEqual(
      Array(2).fill("Mem_Buf_Limit 1"),
    );
    expect(statSync(`${folder}/fluent.sock`).isSocket()).toBe(true);
    expect(await agent.stop()).toBe(0);
    expect(JSON.stringify(router)).not.toContain("s$(s)");
  });
});

describeWith(["fluentd", "fluentd-plugins"], "Fluentd as the router", () => {
  it("sends whole lines to CloudWatch, and to a bucket through the assumed role", async () => {
    const entry = {
      router: { kind: "fluentd", image: "example/fluentd:1" },
      to: { bucket: "central", cloudWatch: {} },
    };
    const deployment = await deployConfig({ buckets, ecs: { shop: entry } });
    const aws = await startAgentAws(deployment);
    const folder = scratchFolder("task");
    const config = firelens.generatedForFluentd(`${folder}/fluent.sock`, routerOf(deployment).config);
    const fluentd = await startFluentd(config, {
      redirect: { "/var/lib/logflume": folder },
      awsEndpoint: aws.url,
      env: { RUBYLIB: `${packageRoot}/test/fakes/ruby`, FAKE_LOGS_URL: aws.url },
    });
    const lines = [LONG_LINE, ...numberedLines(0, 100)];
    await (await connectContainer(`${folder}/fluent.sock`)).write(lines);
    await waitFor(fluentd.output, () => chunksOf(folder).some((chunk) => chunk.includes("line 99 ")));
    await fluentd.stop();

    expect(logsIn(aws.objectLines())).toEqual(lines.toSorted());
    expect(logsIn(aws.messages())).toEqual(lines.toSorted());
    expectObjectsMatchLayout([...aws.buckets.values()][0]!, layout);
  });
});

function chunksOf(folder: string): Buffer[] {
  return globSync(`${folder}/**/*.{flb,log}`).map((file) => readFileSync(file));
}
