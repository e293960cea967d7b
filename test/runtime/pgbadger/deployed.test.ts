import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { scratchFolder, serve, waitFor } from "../../support/processes";
import { launchBrowser } from "../../support/browser";
import { describeWith } from "../../support/tools";
import { figuresOf, filesOf, plainPgBadger, queryTypesOf, startPipeline } from "./pipeline";
import { cutInto, MARKER, pgbenchLog, spreadOver } from "./workload";

type Pipeline = Awaited<ReturnType<typeof startPipeline>>;

const CONTENT_TYPES: Record<string, string> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

/** Kills a run once it holds the lock and `moment` has come, then lets its lock lapse. */
async function interrupt(pipeline: Pipeline, bodies: string[], moment: (temporary: string) => unknown) {
  const kill = new AbortController();
  const TMPDIR = scratchFolder("killed");
  const invocation = pipeline.deliver(bodies, { signal: kill.signal, env: { TMPDIR } });
  await waitFor("the moment to kill", () => moment(TMPDIR));
  kill.abort();
  expect((await invocation).error).toMatch(/^Killed/);
  const lock = path.join(pipeline.stateFolder, "lock");
  symlinkSync("1", path.join(lock, String(Math.max(...readdirSync(lock).map(Number)) + 1)));
}

const holds = (pattern: RegExp) => (folder: string) =>
  readdirSync(folder, { recursive: true }).some((file) => pattern.test(String(file)));

describeWith(["postgres", "pgbadger"], "the deployed handler, on a real PostgreSQL's log", () => {
  let log: string;
  let whole: string;

  beforeAll(async () => {
    // The second week of a year, which pgBadger's own weekly report cuts short.
    log = spreadOver(await pgbenchLog(400), ["2026-01-05", "2026-01-09"]);
    const folder = scratchFolder("whole");
    writeFileSync(path.join(folder, "log"), log);
    await plainPgBadger("--outfile", path.join(folder, "out.html"), path.join(folder, "log"));
    whole = readFileSync(path.join(folder, "out.html"), "utf8");
  });

  describe("cut up, shuffled, duplicated and interrupted", () => {
    let pipeline: Pipeline;
    let site: Map<string, string>;
    let failures: unknown;
    let chunkCount: number;

    beforeAll(async () => {
      pipeline = await startPipeline();
      const sizes = fc.sample(fc.integer({ min: 5000, max: 40_000 }), 200);
      // Besides the random cuts, one within a string and one between an error and its detail.
      const chunks = cutInto(log, () => sizes.pop()!)
        .flatMap((chunk) => chunk.split(/(?<=\n)(?=\tsecret \$\$ still|.*DETAIL: {2}Failing row)/))
        .filter(Boolean);
      chunkCount = chunks.length + 1;
      const messages = await Promise.all(chunks.map((chunk, index) => pipeline.put(`part ${index}+é.gz`, chunk)));
      const repeats = [...messages.slice(0, 5), await pipeline.put("same-lines.gz", chunks[3]!)];
      const all = [...messages, ...repeats];
      const [shuffled] = fc.sample(fc.shuffledSubarray(all, { minLength: all.length }), 1);
      const batches = [0, 1, 2].map((part) => shuffled!.filter((_, index) => index % 3 === part));

      await interrupt(pipeline, batches[0]!, holds(/\.bin$/));
      await interrupt(pipeline, batches[1]!, holds(/pages-/));
      const corrupt = await pipeline.put(
        "corrupt.gz",
        gzipSync(chunks[0]!.replaceAll("LOG", "ERROR")).subarray(0, -40),
      );
      const testEvent = JSON.stringify({ Service: "Amazon S3", Event: "s3:TestEvent" });
      const together = [
        pipeline.deliver([corrupt, testEvent, ...batches[2]!]),
        pipeline.deliver([...batches[0]!, ...batches[1]!]),
      ];
      const results = [...(await Promise.all(together)), await pipeline.deliver(messages.slice(0, 3))];
      failures = results.map(({ result, error }) => result?.batchItemFailures ?? error);
      site = filesOf(pipeline.site);
    });

    it("counts what one pgBadger run over the whole log counts", () => {
      const week = site.get("2026/week-02/index.html")!;
      const days = ["05", "09"].map((day) => figuresOf(site.get(`2026/01/${day}/index.html`)!).queries);
      expect(figuresOf(whole).queries).toBeGreaterThan(2500);
      expect(figuresOf(week)).toEqual(figuresOf(whole));
      expect(days[0]! + days[1]!).toBe(figuresOf(whole).queries);
      expect(queryTypesOf(whole).length).toBeGreaterThan(3);
      expect(queryTypesOf(week)).toEqual(queryTypesOf(whole));
    });

    it("fails the corrupt chunk alone, leaves it in the bucket, and moves the others to expire", async () => {
      expect(failures).toEqual([[{ itemIdentifier: "0" }], [], []]);
      expect([...(await pipeline.aws.objects(pipeline.bucket, "chunks/")).keys()]).toEqual(["chunks/corrupt.gz"]);
      expect((await pipeline.aws.objects(pipeline.bucket, "processed/")).size).toBe(chunkCount);
      expect(pipeline.aws.denied()).toEqual([]);
    });

    it("keeps every planted value out of the site and the file system, as --anonymize alone does not", () => {
      expect(whole).toMatch(/secret-raise/);
      const leaks = [...filesOf(pipeline.stateFolder)].flatMap(([file, text]) => {
        const at = text.search(MARKER);
        return at < 0 ? [] : `${file}: ${text.slice(at - 80, at + 80)}`;
      });
      expect(leaks).toEqual([]);
      expect(site.get("2026/week-02/index.html")).toMatch(/violates unique constraint "people_pkey"/);
    });

    it("publishes pages, scripts and styles, and no working file", () => {
      expect(new Set([...site.keys()].map((file) => path.extname(file)))).toEqual(new Set([".html", ".css", ".js"]));
    });

    describeWith(["chromium"], "in a browser", () => {
      it("leads from the index to a report that draws its charts, from the published files alone", async () => {
        const { url } = await serve((request, response) => {
          const file = request.url!.replace("/reports/", "");
          response.writeHead(site.has(file) ? 200 : 403, { "content-type": CONTENT_TYPES[path.extname(file)] ?? "" });
          response.end(site.get(file));
        });
        await using browser = await launchBrowser();
        const page = await browser.newPage();
        const problems: string[] = [];
        page.on("dialog", (dialog) => void dialog.dismiss().then(() => problems.push("A name ran as a script.")));
        page.on("requestfailed", (request) => problems.push(request.url()));
        page.on("response", (response) => response.ok() || problems.push(response.url()));

        await page.goto(`${url}/reports/index.html`);
        const links = await page
          .locator("td a, th a")
          .evaluateAll((all) => all.map((link) => link.getAttribute("href")));
        expect(links).toEqual(["2026/week-02/index.html", "2026/01/05/index.html", "2026/01/09/index.html"]);
        // Only from here: pgBadger's own index throws on finding no chart to draw.
        page.on("pageerror", (error) => problems.push(String(error.stack)));
        await page.goto(`${url}/reports/${links[0]}`);
        await page.locator("canvas.jqplot-series-canvas").first().waitFor({ state: "attached" });
        const queries = await page
          .locator("li", { hasText: /^[\d,]+ Number of queries$/ })
          .first()
          .innerText();
        expect(queries).toContain(figuresOf(whole).queries.toLocaleString("en-US"));
        expect(await page.content()).toContain("żółw");
        expect(problems).toEqual([]);
      });
    });
  });

  it("reports on each database apart, and counts the same after a day's files are merged", async () => {
    const pipeline = await startPipeline({ perDatabase: true, extraFlags: ["--title=Orders $HOME; <b>"] });
    const oneDay = spreadOver(log, ["2026-03-04"]);
    const first = await pipeline.deliver([await pipeline.put("first.gz", oneDay)]);
    expect(first.metrics).toMatchObject([{ Errors: 0, Bytes: Buffer.byteLength(oneDay) }]);
    const queriesOf = (database: string) =>
      figuresOf(readFileSync(path.join(pipeline.site, database, "2026/week-10/index.html"), "utf8")).queries;
    const shop = queriesOf("shop");
    expect(shop + queriesOf("postgres")).toBe(figuresOf(whole).queries);

    // Seven batches' worth of files, without the seven runs.
    const ledgerFile = path.join(pipeline.stateFolder, "ledger.json");
    const ledger = JSON.parse(readFileSync(ledgerFile, "utf8"));
    ledger.days["2026-03-04"] = Array(7).fill(ledger.days["2026-03-04"][0]);
    writeFileSync(ledgerFile, JSON.stringify(ledger));
    const line =
      "2026-03-04 10:00:00 UTC:10.0.0.1(1):zoë@example.com@shop:[7]:LOG:  duration: 1.0 ms  statement: SELECT 1\n";
    const second = await pipeline.deliver([await pipeline.put("second.gz", line)]);

    expect(second.metrics, second.log).toMatchObject([{ Errors: 0 }]);
    expect(readdirSync(path.join(pipeline.stateFolder, "statistics"))).toHaveLength(1);
    expect(queriesOf("shop")).toBe(7 * shop + 1);
    const site = filesOf(pipeline.site);
    expect(site.get("index.html")).toMatch(/"postgres\/index.html".*"shop\/index.html"/s);
    expect(site.get("shop/index.html")).toContain("Orders $HOME; &lt;b>");
  });
});
