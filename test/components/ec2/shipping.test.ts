import { appendFileSync, globSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { hostLayouts } from "../../../components/ec2/layout";
import { OTHER_ACCOUNT } from "../../support/deployment";
import { expectObjectsMatchLayout } from "../../support/layouts";
import { run, waitFor } from "../../support/processes";
import { describeWith } from "../../support/tools";
import { linesOf, recordsIn, startFleet } from "./fleet";

const numbered = (name: string, count: number) => Array.from({ length: count }, (_, index) => `${name} ${index}`);
const text = (lines: string[]) => `${lines.join("\n")}\n`;
const buffered = (root: string, line: string) =>
  waitFor(line, () => globSync(`${root}/web/buffer/*.log`).some((file) => readFileSync(file).includes(line)));

describeWith(["fluentd"], "hosts that run the generated config", () => {
  it("deliver every line once, two at a time, through the assumed role, across rotation and a restart", async () => {
    const files = ["/var/log/app/*.log*", "/var/log/app/a*"];
    const fleet = await startFleet({ files }, { account: OTHER_ACCOUNT, kms: {}, externalId: "shared-word" });
    const written: string[] = [];
    const live = async (name: string) => {
      const host = fleet.newHost();
      const write = (file: string, stage: string) => {
        const lines = numbered(`${name} ${stage}`, 1000);
        written.push(...lines);
        appendFileSync(`${host.logs}/${file}`, text(lines));
        return lines.at(-1)!;
      };
      write("app.log", "backlog");
      writeFileSync(`${host.logs}/app.log.9.gz`, "compressed\n");
      const first = await host.start();
      renameSync(`${host.logs}/app.log`, `${host.logs}/app.log.1`);
      await buffered(host.root, write("app.log", "rotated"));
      await buffered(host.root, write("app.log.1", "late"));
      await first.stop();
      write("app.log", "while stopped");
      write("new.log", "new file");
      await (await host.start()).stop();
    };
    await Promise.all([live("one"), live("two")]);

    const objects = await fleet.objects();
    expect(
      recordsIn(objects)
        .map(({ log }) => log)
        .toSorted(),
    ).toEqual(written.toSorted());
    const puts = fleet.aws.calls.filter(({ action }) => action.startsWith("s3:"));
    expect(new Set(puts.map(({ action }) => action))).toEqual(new Set(["s3:PutObject"]));
    expect(puts.every(({ principal }) => principal.includes(OTHER_ACCOUNT.id))).toBe(true);
    expect(fleet.aws.calls.filter(({ decision }) => decision !== "allowed")).toEqual([]);
    const [layout] = hostLayouts("web", "hosts/web/", { files, to: { bucket: { name: "any" } } });
    expectObjectsMatchLayout(objects, layout!);
  });

  /** Ships one file, and returns what is in the bucket after a clean shutdown. */
  async function ship(entry: object, content: string | Buffer) {
    const fleet = await startFleet(entry);
    const host = fleet.newHost();
    writeFileSync(`${host.logs}/app.log`, content);
    await (await host.start()).stop();
    expect(fleet.aws.denied()).toEqual([]);
    return { ...fleet, stored: await fleet.objects() };
  }

  it("put a backlog in the slices of its own times, join stack traces, and keep what does not parse", async () => {
    const parser = {
      type: "regexp",
      expression: "^(?<time>\\d\\S+ \\S+) (?<level>\\w+) #\\{x}",
      timeFormat: "%Y-%m-%d %H:%M:%S.%L",
      timeZone: "+09:00",
    };
    const events = [
      "before any first line",
      "2024-03-01 08:59:59.123 INFO #{x} café",
      "2024-03-01 09:00:00.000 ERROR #{x}\n  at one\n  at two",
      "2024-99-01 09:00:00.000 WARN #{x} a time that is none",
      "2024 does not match",
    ];
    const content = Buffer.concat([Buffer.from(`${text(events)}2024 bad `), Buffer.from([0xff, 0x0a])]);
    const records = recordsIn((await ship({ firstLine: "^\\d{4}", parser }, content)).stored);

    expect(records.map(({ log }) => log).toSorted()).toEqual([...events, "2024 bad \ufffd"].toSorted());
    const at = (level: string) => records.find((record) => record.level === level)!;
    expect(at("INFO").logged_at).toBe("2024-02-29T23:59:59.123Z");
    expect(at("INFO").key).toMatch(/^hosts\/web\/2024\/02\/29\/23\/[0-9a-f]{32}\.gz$/);
    expect(at("ERROR").key).toMatch(/^hosts\/web\/2024\/03\/01\/00\//);
    expect(Date.parse(at("WARN").logged_at)).toBeGreaterThan(Date.now() - 3_600_000);
  });

  it("write lines as they were, under a key of the user's own, with the wider grant that it needs", async () => {
    const lines = ['{"at":1709251200500,"log":"inner"}', "[1]", "7", "", "{broken", '{"at":"soon"}'];
    const objects = {
      format: "single_value",
      storeAs: "text",
      keyFormat: "%{path}${tag}/%{time_slice}/%{hostname}-%{hex_random}-%{index}.%{file_extension}",
      acl: "bucket-owner-full-control",
      storageClass: "STANDARD_IA",
      pluginOptions: { check_bucket: true, check_apikey_on_start: true },
    };
    const parser = { type: "json", timeKey: "at", timeFormat: "unixtime_millis" };
    const to = { bucket: "central", prefix: "50% it's #é" };
    const { stored, aws } = await ship({ objects, parser, to, buffer: { sliceMinutes: 1440 } }, text(lines));

    expect([...stored].flatMap(([key, body]) => linesOf(key, body)).toSorted()).toEqual(lines.toSorted());
    expect([...stored.keys()][0]).toMatch(/^50% it's #é\/web\/20240301\/.+-[0-9a-f]{16}-0\.txt$/);
    expect(aws.calls.map(({ action }) => action)).toEqual(
      expect.arrayContaining(["s3:ListBucket", "s3:GetObject", "s3:PutObjectAcl"]),
    );
  });

  const ACCESS_LINE = '203.0.113.9 - - [01/Mar/2024:10:00:00 +0100] "GET / HTTP/1.1" 200 5 "-" "curl"';

  it.each([
    ["out_file", /^2024-03-01T09:00:00Z\tshop\.web\t\{.*"code":"200".*"from":"shop\.web","on":"2024"\}$/],
    ["ltsv", /\tcode:200\t.*\tfrom:shop\.web\ton:2024$/],
  ])("write %s with time and tag keys", async (format, expected) => {
    const objects = { format, timeKey: "on", timeFormat: "%Y", tagKey: "from", storeAs: "gzip_command" };
    const { stored } = await ship({ objects, tag: "shop.web", parser: { type: "nginx" } }, `${ACCESS_LINE}\n`);
    expect([...stored].flatMap(([key, body]) => linesOf(key, body))).toEqual([expect.stringMatching(expected)]);
  });
});

describeWith(["aws"], "the commands that test the role chain", () => {
  it("take the shipper's own steps", async () => {
    const to = { bucket: "central", prefix: "it's a (prefix)" };
    const { deployment, aws, objects } = await startFleet({ to }, { account: OTHER_ACCOUNT, externalId: "-word" });
    const { testCommands, roleArn } = deployment.outputs.hosts.web;
    const result = await run("bash", ["-c", testCommands], { env: { ...process.env, ...aws.environmentOf(roleArn) } });

    expect(result).toMatchObject({ status: 0, stderr: "" });
    expect([...(await objects()).keys()]).toEqual(["it's a (prefix)/_logflume-test"]);
    expect(aws.calls.at(-1)).toMatchObject({ action: "s3:PutObject", decision: "allowed" });
  });
});
