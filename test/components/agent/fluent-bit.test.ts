import { writeFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { type FluentBitConfig, renderClassic, renderYaml, variable } from "../../../components/agent/fluent-bit/config";
import {
  cloudWatchOutput,
  durableService,
  firehoseOutput,
  lokiOutput,
  ON_DISK,
  s3Output,
} from "../../../components/agent/fluent-bit/outputs";
import { literalPattern, safePattern } from "../../../components/agent/patterns";
import { startAgentAws } from "../../fakes/agent-aws";
import { startLoki } from "../../fakes/loki";
import { startFluentBit } from "../../support/fluent-bit";
import { scratchFolder, waitFor } from "../../support/processes";
import { describeWith } from "../../support/tools";

const region = "eu-west-1";
const ROLE = "arn:aws:iam::222222222222:role/writer";
const bucket = { name: "logs", region, prefix: "a=b/", accountId: "222222222222", roleArn: ROLE, externalId: "id-1" };

describe("rendering", () => {
  const withValue = (value: string): FluentBitConfig => ({ filters: [{ name: "grep", regex: value }] });

  it.each([renderYaml, renderClassic])("refuses text that would be read as a variable or be trimmed", (render) => {
    expect(() => render(withValue("log ${HOME}"))).toThrow(/reads as a variable/);
    expect(() => render(withValue("log a "))).toThrow(/white space/);
    expect(() => render({ filters: [{ "a\n[OUTPUT]": "b" }] })).toThrow(/not a setting's name/);
    expect(render({ filters: [{ key: variable("HOME") }] })).toContain("${HOME}");
  });

  it("refuses a line break in the classic format", () => {
    expect(() => renderClassic(withValue("a\n[OUTPUT]"))).toThrow(/cannot escape/);
  });

  it("refuses a prefix that Fluent Bit could not put in a request", () => {
    expect(() => s3Output({ ...bucket, prefix: "a b/" }, { storeFolder: "/s3", keyStem: "x" })).toThrow(/not encode/);
  });

  it("writes any text as a pattern that matches it and nothing longer", () => {
    fc.assert(
      fc.property(fc.string({ unit: "binary-ascii", minLength: 1 }), (text) => {
        const pattern = literalPattern(text);
        expect(new RegExp(`^${pattern}$`).exec(text)?.[0]).toBe(text);
        expect(pattern).toMatch(/^[\w\\-]+$/);
      }),
    );
  });

  it("respells a pattern without changing what it matches", () => {
    const atom = fc.constantFrom(
      "a",
      " ",
      "\\ ",
      "\n",
      '"',
      "'",
      "/",
      "\\/",
      "#",
      "#{2}",
      "\\${2}",
      "[${]",
      "\\\\",
      ".",
    );
    const sample = fc.string({ unit: fc.constantFrom(..."a \n\"'/#${\\"), maxLength: 4 });
    fc.assert(
      fc.property(fc.array(atom, { minLength: 1, maxLength: 3 }), sample, (atoms, text) => {
        const safe = safePattern(atoms.join(""));
        expect(safe).not.toMatch(/[\s"'/]|[$#]\{/);
        expect(new RegExp(safe).test(text)).toBe(new RegExp(atoms.join("")).test(text));
      }),
      { numRuns: 1000 },
    );
  });
});

describeWith(["fluent-bit"], "real Fluent Bit", () => {
  it.concurrent.for([
    { format: "YAML", render: renderYaml, note: `a "b" 'c' \\n #{d} $e: [f]\n- g\u2028é` },
    { format: "classic", render: renderClassic, note: `a "b" 'c' \\n #{d} $e: [f] é` },
  ])("delivers to every destination after an outage, from $format", async ({ render, note }, { expect }) => {
    const folder = scratchFolder("outputs");
    const [aws, loki] = await Promise.all([startAgentAws(), startLoki({ bearerToken: "t0ken", requireTenant: true })]);
    Object.assign(aws.outage, { logs: 503, firehose: 503, s3: 503 });
    loki.outage = 503;
    writeFileSync(path.join(folder, "app.log"), "one\ntwo\n");
    const bufferMb = 100;
    const config = render({
      service: durableService(folder, 5),
      inputs: [{ name: "tail", path: `${folder}/app.log`, read_from_head: true, path_key: note, tag: "a", ...ON_DISK }],
      outputs: [
        cloudWatchOutput({ region, logGroup: "/app", createWithRetentionDays: 7 }, { stream: "s", bufferMb }),
        firehoseOutput({ region, streamName: "stream" }, { bufferMb }),
        s3Output(bucket, { storeFolder: `${folder}/s3`, keyStem: variable("NODE"), uploadSeconds: 1, bufferMb }),
        lokiOutput({ url: "http://loki:3100", tenant: "t", auth: "bearer" }, { labels: { job: "a" }, bufferMb }),
      ],
    });
    const agent = await startFluentBit(config, { aws, loki, env: { NODE: "node-1", LOKI_BEARER_TOKEN: "t0ken" } });
    // Stock settings give up after the second failure.
    await waitFor(agent.output, () => loki.requests.length >= 2 && /Could not send chunk/.test(agent.output()));
    for (const service of ["logs", "firehose", "s3"] as const) delete aws.outage[service];
    loki.outage = undefined;

    const delivered = () => [aws.messages("/app"), aws.firehose.get("stream") ?? [], aws.objectLines(), loki.lines()];
    await waitFor(agent.output, () => delivered().every((lines) => lines.length >= 2));
    await agent.stop();
    for (const lines of delivered()) {
      const records = lines.map((line) => JSON.parse(line));
      expect(records).toMatchObject(["one", "two"].map((log) => ({ log, [note]: `${folder}/app.log` })));
    }
    expect(aws.groups.get("/app")?.retentionDays).toBe(7);
    expect([...aws.buckets.get("logs")!.keys()][0]).toMatch(/^a=b\/\d{4}\/\d\d\/\d\d\/node-1-\d{6}-\w{8}\.json\.gz$/);
    expect(aws.calls).toContainEqual(expect.objectContaining({ action: "s3:PutObject", assumedRole: ROLE }));
    expect(aws.calls).toContainEqual(expect.objectContaining({ context: { "sts:ExternalId": "id-1" } }));
    expect(aws.refused).toEqual([]);
  });
});
