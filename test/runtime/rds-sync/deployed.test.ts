// The deployed bundle, with its deployed environment and role, against moto and the fake RDS endpoint.
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { ListMultipartUploadsCommand, S3Client } from "@aws-sdk/client-s3";
import { describe, expect, it } from "vitest";
import { RdsLogSync } from "../../../components/rds";
import { LogBucket } from "../../../components/storage";
import { startLoki } from "../../fakes/loki";
import { FakeRds } from "../../fakes/rds";
import { type FakeInstance, rdsError } from "../../fakes/rds-instance";
import { startAws } from "../../support/aws";
import { deployConfig, deployFile, type Deployment, deployProgram } from "../../support/deployment";
import { deployThroughEngine } from "../../support/engine";
import { expectObjectsMatchLayout } from "../../support/layouts";
import { startMariaDb } from "../../support/mariadb";
import { startPostgres } from "../../support/postgres";
import { serve, waitFor } from "../../support/processes";
import { describeWith } from "../../support/tools";
import { linesIn, numbered, SLOW } from "./world";

const POSTGRES = "error/postgresql.log.2026-12-21-05";
const ORDERS = { instance: "orders-db" };

async function running(deployment: Deployment, { name, bucket }: { name?: string; bucket?: string } = {}) {
  const rds = new FakeRds();
  const aws = await startAws(deployment, { fakes: { rds: rds.handle } });
  const deployed = deployment.one("Function", name);
  const bucketName = () => deployment.one("Bucket", bucket).outputs.bucket as string;
  const objects = () => aws.objects(bucketName());
  return {
    rds,
    aws,
    deployed,
    objects,
    bucketName,
    async sync(event: object = ORDERS) {
      const invocation = await aws.invoke(deployed, event);
      if (invocation.error) throw new Error(invocation.log);
      return invocation;
    },
    /** Unzipped, with one character for each byte. */
    async contents() {
      const all = [...(await objects())].map(([key, stored]) => (key.endsWith(".gz") ? gunzipSync(stored) : stored));
      return all.map((content) => content.toString("latin1")).toSorted();
    },
  };
}

/** Shows a server's log folder through the fake, as it is at each listing. */
function mirror(instance: FakeInstance, folder: string, folderOf: (name: string) => string): () => string[] {
  const load = () => {
    instance.files.length = 0;
    for (const name of readdirSync(folder)) {
      const file = path.join(folder, name);
      instance.write(`${folderOf(name)}/${name}`, readFileSync(file), Math.floor(statSync(file).mtimeMs));
    }
    return instance.files.map(({ content }) => content.toString("latin1")).toSorted();
  };
  instance.before = (call) => call === "list" && load();
  return load;
}

describeWith(["postgres"], "with a real PostgreSQL", () => {
  it("the function that the real engine deploys for the dev stack archives its logs byte for byte, through growth and rotation", async () => {
    const [server, stack] = await Promise.all([
      startPostgres({ log_statement: "all" }),
      deployThroughEngine("stacks/Pulumi.dev.yaml").then((deployment) => running(deployment)),
    ]);
    const instance = stack.rds.add("orders-db");
    const onDisk = mirror(instance, server.logFolder, () => "error");
    await server.sql("SELECT 'Grüße, 日本語 🐘'", "SELECT no_such_column");
    await stack.sync();
    await server.sql("SELECT 'before\nthe rotation'", "SELECT pg_rotate_logfile()");
    await waitFor("a second log file", () => server.logFiles().length === 2);
    await server.sql("SELECT 'after the rotation'");
    await server.stop();
    const { metrics } = await stack.sync();

    expect(await stack.contents()).toEqual(onDisk());
    expect([...(await stack.objects()).values()].join("")).toContain("Grüße, 日本語 🐘");
    expect(metrics).toEqual([expect.objectContaining({ Errors: 0, LagSeconds: 0 })]);
    instance.calls.length = 0;
    await stack.sync();
    expect(instance.calls).toEqual([{ call: "list" }]);
    expect(stack.aws.denied()).toEqual([]);
  });
});

describeWith(["mariadbd"], "with a real MariaDB", () => {
  it("both modes keep every line through reused names, in an encrypted bucket of another account", async () => {
    const to = { bucket: "central" };
    const account = { id: "222222222222", deployRoleArn: "arn:aws:iam::222222222222:role/deploy" };
    const deployment = await deployConfig({
      buckets: { central: { account, kms: {} } },
      rdsSync: {
        files: { instances: ["orders-db"], gzip: true, to },
        tail: { instances: ["orders-db"], mode: "tail", to },
      },
    });
    const [server, stack] = await Promise.all([
      startMariaDb({ slow_query_log: 1, general_log: 1, long_query_time: 0 }),
      running(deployment, { name: "rds-files" }),
    ]);
    const onDisk = mirror(stack.rds.add("orders-db"), server.logFolder, (name) => /-([a-z]+)/.exec(name)![1]!);
    const syncBoth = () =>
      Promise.all([stack.sync(), stack.aws.invoke(deployment.one("Function", "rds-tail"), ORDERS)]);

    for (const hour of [12, 13]) {
      await server.sql(`SELECT 'early in hour ${hour}'`);
      await syncBoth();
      await server.sql(`SELECT 'late in hour ${hour}'`);
      for (const log of ["mysql-slowquery.log", "mysql-general.log"]) {
        renameSync(path.join(server.logFolder, log), path.join(server.logFolder, `${log}.${hour}`));
      }
      await server.sql("FLUSH LOGS");
    }
    await server.stop();
    await syncBoth();

    const objects = [...(await stack.objects())];
    const under = (prefix: string) => objects.filter(([key]) => key.startsWith(prefix)).map(([, stored]) => stored);
    expect(onDisk()).toHaveLength(7);
    expect(
      under("rds/files/")
        .map((stored) => gunzipSync(stored).toString("latin1"))
        .toSorted(),
    ).toEqual(onDisk());
    expect(linesIn(under("rds/tail/").map(String))).toEqual(linesIn(onDisk()));
    expect(stack.aws.denied()).toEqual([]);
  });
});

describe("the deployed function", () => {
  it("gives each member of a cluster an invocation, and aborts the upload of a cut download", async () => {
    const stack = await running(await deployFile("stacks/Pulumi.prod.yaml"), {
      name: "rds-databases",
      bucket: "archive",
    });
    stack.rds.clusters.set("catalog", ["catalog-1", "application-autoscaling-7f3a"]);
    const [content, writer] = [randomBytes(10 * 1024 * 1024), stack.rds.add("catalog-1")];
    writer.write("error/a (b) é.log", content, 1);
    let chunks = 0;
    writer.before = (call) => call === "chunk" && ++chunks === 159 && Promise.reject(rdsError("Cut"));

    await stack.sync({ cluster: "catalog" });
    const events = stack.aws.invocations.map(({ event }) => event as object);
    expect(events).toEqual(stack.rds.clusters.get("catalog")!.map((instance) => ({ instance, cluster: "catalog" })));
    await stack.sync(events[0]);
    expect((await stack.sync(events[1])).log).toContain("has left catalog");

    expect((await stack.contents()).map((stored) => stored === content.toString("latin1"))).toEqual([true]);
    expect(stack.aws.calls.map(({ action }) => action)).toContain("s3:AbortMultipartUpload");
    const listing = new ListMultipartUploadsCommand({ Bucket: stack.bucketName() });
    expect((await new S3Client(stack.aws.admin()).send(listing)).Uploads ?? []).toEqual([]);
    expect(stack.aws.denied()).toEqual([]);
  });

  it("falls back on portions of 1 MB, whatever they say is pending, and rides out throttling", async () => {
    let sync!: RdsLogSync;
    const deployment = await deployProgram(() => {
      const to = { bucket: new LogBucket("logs").destination };
      sync = new RdsLogSync("orders", { instances: ["always", "never"], gzip: true, to });
    });
    const stack = await running(deployment);
    const content = `${numbered(`<&> ${"x".repeat(300)}\r`, 8000)}\n\n  \n`;
    for (const pending of ["always", "never"] as const) {
      const instance = Object.assign(stack.rds.add(pending), { pending, downloadDenied: true });
      instance.write(POSTGRES, content, 1);
      instance.before = () => instance.calls.length % 4 === 0 && Promise.reject(rdsError("Throttling"));
    }
    await Promise.all([stack.sync({ instance: "always" }), stack.sync({ instance: "never" })]);
    expect((await stack.contents()).map((stored) => stored === content)).toEqual([true, true]);
    expectObjectsMatchLayout(await stack.objects(), sync.layouts[0]!);
  });

  it("names an unknown instance, a wrong signature and an empty event, and outlasts a stopped instance", async () => {
    const stack = await running(await deployFile("stacks/Pulumi.dev.yaml"));
    const errorOf = async (event: object, env = {}) => (await stack.aws.invoke(stack.deployed, event, { env })).error;
    expect(await errorOf(ORDERS)).toContain("orders-db not found");
    expect(await errorOf({})).toContain("names no database");
    stack.rds.add("orders-db").stopped = true;
    expect(await errorOf(ORDERS, { AWS_SECRET_ACCESS_KEY: "wrong" })).toContain("SignatureDoesNotMatch");
    expect((await stack.sync()).log).toContain("not running");
  });

  it("sends tailed lines as records to Loki and to an endpoint with a secret", async () => {
    const loki = await startLoki();
    const posts: { secret?: string; records: object[] }[] = [];
    const endpoint = await serve(async (request, response) => {
      posts.push({ secret: request.headers.authorization, records: JSON.parse(await text(request)) });
      response.end();
    });
    const to = { loki: { url: loki.url }, http: { url: endpoint.url, format: "json", secret: "Bearer abc" } };
    const stack = await running(
      await deployConfig({ rdsSync: { live: { instances: ["orders-db"], mode: "tail", to } } }),
    );
    const timestamp = new Date(Date.now() - 60_000).toISOString();
    stack.rds.add("orders-db").write(SLOW, `# Time: ${timestamp}\nSELECT 1;\n`, 1);
    await stack.sync();

    const record = { timestamp, id: expect.stringMatching(/-2$/), message: "SELECT 1;", ...ORDERS, file: SLOW };
    expect(posts).toEqual([{ secret: "Bearer abc", records: [expect.anything(), record] }]);
    expect(JSON.parse(loki.entries[1]!.line)).toEqual(record);
    expect(loki.entries[1]!.labels).toEqual({ source: "rds", ...ORDERS, log: "slowquery" });
    expect(stack.aws.denied()).toEqual([]);
  });
});
