// The deployed ConfigMap in real Fluent Bit, behind the input that Fargate supplies.
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { text as readText } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { FargateLogRouter } from "../../../../components/eks/fargate";
import { createAuthorizer } from "../../../../policies/iam/authorize";
import type { Properties } from "../../../../policies/resource";
import { type AgentAws, startAgentAws } from "../../../fakes/agent-aws";
import { deployConfig, type Deployment, deployProgram } from "../../../support/deployment";
import { startFluentBit } from "../../../support/fluent-bit";
import { expectObjectsMatchLayout } from "../../../support/layouts";
import { type Handler, scratchFolder, serve, waitFor } from "../../../support/processes";
import { describeWith } from "../../../support/tools";

const FARGATE_INPUT = `[SERVICE]
    Flush 0.2
    Grace 2
    Parsers_File parsers.conf
[INPUT]
    Name tail
    Buffer_Max_Size 66KB
    DB /var/log/flb_kube.db
    Mem_Buf_Limit 45MB
    Path /var/log/containers/*.log
    Read_From_Head On
    Refresh_Interval 10
    Rotate_Wait 30
    Skip_Long_Lines On
    Tag kube.*
`;

const WRITTEN_AT = new Date(Date.now() - 60_000);
const PREFIX = "/logflume/test/router/";

const podMetadata: Handler = (request, response) => {
  const [, namespace, name = ""] = /namespaces\/([^/]+)\/pods\/([^/?]+)/.exec(request.url!) ?? [];
  const annotations = name.startsWith("muted") ? { "fluentbit.io/exclude": "true" } : { big: "x".repeat(40_000) };
  const metadata = { name, namespace, uid: "1", labels: { app: "a", "app.kubernetes.io/name": "a" }, annotations };
  response.end(JSON.stringify({ metadata, spec: { nodeName: "fargate" } }));
};

function deployRouter(fargateRouter: Properties, more: Properties = {}): Promise<Deployment> {
  const cluster = { create: { fargateNamespaces: ["shop", "shop-eu", "batch"] } };
  return deployConfig({ cluster, fargateRouter, ...more });
}

interface RouterRun {
  api?: Handler;
  prepare?(aws: AgentAws): void;
  redirect?: Record<string, string>;
}

/** @param pods lines, by `<namespace>/<pod>` */
async function runRouter(deployment: Deployment, pods: Record<string, string[]>, options: RouterRun = {}) {
  const root = scratchFolder("fargate");
  mkdirSync(path.join(root, "containers"));
  const time = WRITTEN_AT.toISOString().replace("Z", "456789Z");
  for (const [pod, lines] of Object.entries(pods)) {
    const file = `${pod.split("/").toReversed().join("_")}_app-${"a".repeat(64)}.log`;
    writeFileSync(path.join(root, "containers", file), lines.map((line) => `${time} stdout F ${line}\n`).join(""));
  }
  const aws = await startAgentAws(deployment);
  options.prepare?.(aws);
  const { data } = deployment.one("v1:ConfigMap").inputs;
  // A tag comes from the file's path, so with the files moved, this gives the tag that Fargate's path does.
  const sameTag = "Tag kube.var.log.containers.<file>\n    Tag_Regex /containers/(?<file>[^/]+)$";
  const input = FARGATE_INPUT.replaceAll("/var/log", root).replace("Tag kube.*", () => sameTag);
  const router = await startFluentBit(input + data["filters.conf"] + data["output.conf"], {
    aws,
    kubeUrl: (await serve(options.api ?? podMetadata)).url,
    files: { "parsers.conf": data["parsers.conf"] },
    redirect: options.redirect,
  });
  onTestFinished(async () => void (await router.stop("SIGKILL")));
  return {
    aws,
    /** Then stops the router, so that whatever else it has read arrives too. */
    async until(isDone: () => unknown) {
      await waitFor(() => `delivery:\n${router.output()}`, isDone, 60_000);
      await router.stop();
    },
  };
}

function streamsOf({ groups }: AgentAws): Record<string, string[]> {
  const all = [...groups].flatMap(([group, { streams }]) =>
    [...streams].map(([stream, events]) => [
      `${group}:${stream}`,
      events.map(({ message }) => JSON.parse(message).log),
    ]),
  );
  return Object.fromEntries(all);
}

function expectCallsAllowed(deployment: Deployment, { calls, refused }: AgentAws): void {
  const authorize = createAuthorizer(deployment.resources);
  const principal = deployment.all("FargateProfile")[0]!.inputs.podExecutionRoleArn;
  expect(calls.length).toBeGreaterThan(0);
  expect(calls.filter((call) => authorize({ ...call, principal }).decision !== "allowed")).toEqual([]);
  expect(refused).toEqual([]);
}

describeWith(["fluent-bit"], "the Fargate router's config", () => {
  it("delivers to a group for each namespace and a stream for each pod, and leaves out what it is told to", async () => {
    const options = { namespaces: ["shop", "shop-eu"], excludePods: ["canary-*"], to: { cloudWatch: {} } };
    const deployment = await deployRouter(options);
    const { aws, until } = await runRouter(deployment, {
      "batch/shop": ["another namespace"],
      "shop/canary-1": ["excluded by name"],
      "shop/muted-1": ["excluded by annotation"],
      "shop/web-1": ["one", "two"],
      "shop/my-canary-1": ["kept"],
      "shop-eu/web-1": ["three"],
    });
    await until(() => aws.messages().length >= 4);
    expect(streamsOf(aws)).toEqual({
      [`${PREFIX}shop:web-1`]: ["one", "two"],
      [`${PREFIX}shop:my-canary-1`]: ["kept"],
      [`${PREFIX}shop-eu:web-1`]: ["three"],
    });
    expectCallsAllowed(deployment, aws);
  });

  it("strips the CRI prefix, keeps the line's own time, adds metadata, and parses only whole JSON objects", async () => {
    const plain = [
      "  indented: é 日本",
      "[1, 2]",
      "42",
      '{"cut": ',
      '{"a":1} and more',
      '{"a":{"b":"}"}} then {this}',
      "{".repeat(8000),
      `{${'"a":"b",'.repeat(2000)}`,
      "x".repeat(16_384),
    ];
    const { aws, until } = await runRouter(await deployRouter({ to: { cloudWatch: {} } }), {
      "shop/web-1": [String.raw`{"level":"warn","time":"its own","n":1,"o":{"p":"\"} {"}}`, ...plain],
    });
    await until(() => aws.messages().length > plain.length);
    const events = aws.groups.get(`${PREFIX}shop`)!.streams.get("web-1")!;
    const records = events.map(({ message }) => JSON.parse(message));
    expect(new Set(events.map(({ timestamp }) => timestamp))).toEqual(new Set([WRITTEN_AT.getTime()]));
    expect(records.flatMap(({ log }) => log ?? []).toSorted()).toEqual(plain.toSorted());
    const parsed = records.find(({ log }) => !log);
    const kubernetes = { namespace_name: "shop", pod_name: "web-1", container_name: "app", labels: { app: "a" } };
    expect(parsed).toMatchObject({ level: "warn", time: "its own", n: 1, stream: "stdout", kubernetes });
    expect(parsed.kubernetes.annotations).toBeUndefined();
  });

  it("loses nothing while CloudWatch and the API server are both down", async () => {
    const deployment = await deployRouter({ namespaces: ["shop"], to: { cloudWatch: {} } });
    const lines = Array.from({ length: 2000 }, (_, index) => `line ${index}`);
    const { aws, until } = await runRouter(
      deployment,
      { "shop/web-1": lines },
      {
        api: (_, response) => response.writeHead(503).end(),
        prepare: (fake) => (fake.outage.logs = 503),
        redirect: { "Grace 2": "Grace 2\n    scheduler.base 1\n    scheduler.cap 1" },
      },
    );
    // Stock settings give up after the second try.
    await waitFor("several failed tries", () => aws.failed >= 4);
    delete aws.outage.logs;
    await until(() => aws.messages().length >= lines.length);
    expect(
      aws
        .messages(`${PREFIX}shop`)
        .map((message) => JSON.parse(message).log)
        .toSorted(),
    ).toEqual(lines.toSorted());
  });

  it("creates the groups of wildcard namespaces, with retention", async () => {
    const options = { namespaces: ["*"], excludeNamespaces: ["bat*"], to: { cloudWatch: { retentionDays: 7 } } };
    const deployment = await deployRouter(options);
    const { aws, until } = await runRouter(deployment, {
      "batch/job": ["no"],
      "shop/a": ["one"],
      "shop-eu/b": ["two"],
    });
    await until(() => aws.messages().length >= 2);
    expect(streamsOf(aws)).toEqual({ [`${PREFIX}shop:a`]: ["one"], [`${PREFIX}shop-eu:b`]: ["two"] });
    expect([...aws.groups].filter(([name]) => name.startsWith(PREFIX)).map(([, group]) => group.retentionDays)).toEqual(
      [7, 7],
    );
    expectCallsAllowed(deployment, aws);
  });

  it("runs custom parsers and filters in order, and sends every kept line to one group and to the bucket's stream", async () => {
    const deployment = await deployRouter(
      {
        namespaces: ["shop"],
        parsers: '[PARSER]\r\n\tName access\r\n\tFormat regex\r\n\tRegex ^(?<verb>GET|PUT) "(?<path>[^"]*)"$',
        filters: `[filter]
          Name parser
          Match *
          Key_Name log
          Parser access
          Reserve_Data On
          Preserve_Key On
        [FILTER]
         # These work only in this order.
         Name modify
         Match *
         Set note #{text}
         Rename note first
         Set note second`,
        to: { cloudWatch: { logGroup: "/shop/all" }, bucket: "archive" },
      },
      { buckets: { archive: {} } },
    );
    const { aws, until } = await runRouter(deployment, { "batch/job": ["no"], "shop/web-1": ['GET "/cart"'] });
    await until(() => aws.messages().length > 0 && aws.firehose.size > 0);
    expect(streamsOf(aws)).toEqual({ "/shop/all:shop.web-1": ['GET "/cart"'] });
    const records = aws.firehose.get(deployment.one("FirehoseDeliveryStream").outputs.name)!;
    expect(records.map((record) => JSON.parse(record))).toMatchObject([
      { verb: "GET", path: "/cart", first: "#{text}", note: "second", logged_at: WRITTEN_AT.toISOString() },
    ]);
    expectCallsAllowed(deployment, aws);

    // Firehose joins records as they are, under its own prefix.
    const { prefix } = deployment.one("FirehoseDeliveryStream").inputs.extendedS3Configuration;
    const key = `${prefix.replace(/!\{.*}/, "2026/01/31/08")}object.json`;
    const { template, partitions, format, columns } = await layoutOfRouter();
    const objects = new Map([[key, Buffer.from(records.join("").repeat(2))]]);
    expectObjectsMatchLayout(objects, { name: "router", template, partitions, format, columns });
  });

  it("sends signed bulk requests that OpenSearch 2 accepts", async () => {
    const requests: { url?: string; authorization?: string; body: string }[] = [];
    const domain = await serve(async (request, response) => {
      requests.push({ url: request.url, authorization: request.headers.authorization, body: await readText(request) });
      response.end('{"errors":false,"items":[{"create":{"status":201}}]}');
    });
    const openSearch = {
      url: domain.url,
      domainArn: "arn:aws:es:eu-central-1:111111111111:domain/logs",
      index: "pods",
    };
    const deployment = await deployRouter({ to: { openSearch } });
    const { until } = await runRouter(deployment, { "shop/web-1": ["one"] });
    await until(() => requests.length > 0);

    expect(requests).toMatchObject([{ url: "/_bulk", authorization: expect.stringContaining("/eu-central-1/es/") }]);
    const [action, document] = requests[0]!.body
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const day = WRITTEN_AT.toISOString().slice(0, 10).replaceAll("-", ".");
    expect(action).toEqual({ create: { _index: `pods-${day}`, _id: expect.any(String) } });
    expect(document).toMatchObject({ log: "one", kubernetes: { labels: { app: "a", "app_kubernetes_io/name": "a" } } });
  });
});

async function layoutOfRouter() {
  const { outputs } = await deployProgram(() => {
    const profile = {
      name: "shop",
      selectors: [{ namespace: "shop" }],
      podExecutionRoleArn: "arn:aws:iam::111111111111:role/pods",
    };
    const cluster = { name: "prod", fargateProfiles: [profile] };
    return { layouts: new FargateLogRouter("router", { cluster, to: { bucket: { name: "archive" } } }).layouts };
  });
  return outputs.layouts[0];
}
