import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, it } from "vitest";
import { launchBrowser } from "../support/browser";
import { logflume, writeStackFile } from "../support/cli";
import { ACCOUNT, deployConfig, OTHER_ACCOUNT } from "../support/deployment";
import { scratchFolder } from "../support/processes";
import { describeWith } from "../support/tools";

const MARKUP = `<img src=x onerror=alert(1)>"'&amp;<script>alert(2)<`;
const reader = {
  Effect: "Allow",
  Principal: { AWS: "arn:aws:iam::333333333333:role/auditor" },
  Action: "s3:GetObject",
};
const sync = (bucket: string, prefix?: string) => ({ instances: ["db"], gbPerDay: 2, to: { bucket, prefix } });
const CONFIG = {
  "logflume:buckets": {
    archive: { lifecycle: { glacierDays: 30, expireDays: 200 }, extraStatements: [reader] },
    central: { account: OTHER_ACCOUNT },
    sealed: { extraStatements: [{ Effect: "Deny", Principal: "*", Action: "s3:PutObject" }] },
    theirs: { existing: { name: "their-logs", accountId: "444444444444" } },
  },
  "logflume:rdsSync": { a: sync("archive", MARKUP), b: sync("central"), c: sync("sealed"), d: sync("theirs") },
};

describeWith(["chromium"], "the report, in a browser", () => {
  const folder = scratchFolder("report");
  const problems: string[] = [];
  let browser: Browser;

  async function open(...subject: string[]) {
    const out = path.join(folder, `${subject[0]}.html`);
    expect(await logflume(["report", ...subject, "--out", out])).toMatchObject({ status: 0, stderr: "" });
    const page = await browser.newPage();
    page.on("dialog", (dialog) => void (problems.push("a name ran as a script"), dialog.dismiss()));
    page.on("request", (request) => request.isNavigationRequest() || problems.push(request.url()));
    page.on("console", (message) => problems.push(message.text()));
    await page.goto(pathToFileURL(out).href);
    return page;
  }

  let page: Awaited<ReturnType<typeof open>>;
  const file = writeStackFile(CONFIG);
  beforeAll(async () => {
    browser = await launchBrowser();
    page = await open("--config", file);
  });
  afterAll(() => browser.close());

  it("draws each flow in its verdict's colour", async () => {
    const strokeOf = (verdict: string) =>
      page
        .locator(`svg .flow.${verdict} path`)
        .evaluateAll((paths) => paths.map((one) => getComputedStyle(one).stroke));
    const strokes = await Promise.all(["delivers", "blocked", "unknown"].map(strokeOf));
    expect(strokes.map((all) => all.length)).toEqual([2, 1, 1]);
    expect(new Set(strokes.flat()).size).toBe(3);
  });

  it("draws each destination inside its account's band", async () => {
    for (const [account, bucket] of [
      [ACCOUNT, "s3://archive"],
      [OTHER_ACCOUNT.id, "s3://central"],
      ["444444444444", "s3://their-logs"],
    ]) {
      const band = (await page
        .locator("svg .account", { hasText: `Account ${account}` })
        .locator("> rect")
        .boundingBox())!;
      const box = (await page
        .locator("svg .end", { has: page.locator(`title:text-matches("^${bucket}")`) })
        .boundingBox())!;
      expect(box.y > band.y && box.y + box.height < band.y + band.height, bucket).toBe(true);
    }
  });

  it("says who can write and read each destination, and for how long", async () => {
    const cellsOf = (bucket: string) =>
      page
        .locator("#destinations tr", { hasText: `s3://${bucket}` })
        .locator("td")
        .allInnerTexts();
    expect((await cellsOf("archive")).slice(1)).toEqual([
      expect.stringMatching(/^role rds-a-function-\w+ in 111111111111$/),
      reader.Principal.AWS,
      "200 days\nGLACIER from day 30",
    ]);
    expect((await cellsOf("central")).slice(1)).toEqual([
      expect.stringMatching(/^role central-rds-b-\w+ in 222222222222$/),
      "Nobody that this stack names",
      "For ever",
    ]);
    expect((await cellsOf("their-logs")).slice(2)).toEqual(["Not in this stack", "Not stated in this stack"]);
  });

  it("agrees with check on violations and cost", async () => {
    const checked = JSON.parse((await logflume(["check", "--config", file, "--json"])).stdout);
    expect(await page.locator("#violations tbody tr").count()).toBe(checked.violations.length);
    expect(await page.locator("#violations tbody tr").first().innerText()).toMatch(/^mandatory/);
    expect(await page.locator("#cost tr").last().innerText()).toContain(`$${checked.cost.monthly.toFixed(2)}`);
  });

  it("keeps names as text, and asks the network for nothing", async () => {
    expect(await page.locator("#flows table").innerText()).toContain(MARKUP);
    expect(await page.locator("img, script, link").count()).toBe(0);
    expect(problems).toEqual([]);
  });

  it("reports on exported state too", async () => {
    const state = path.join(folder, "state.json");
    writeFileSync(state, JSON.stringify({ version: 3, deployment: { resources: (await deployConfig(CONFIG)).state } }));
    expect(await (await open("--state", state)).locator("svg .flow").count()).toBe(4);
  });
});

it("never writes the report over the stack file", async () => {
  const file = writeStackFile(CONFIG);
  expect(await logflume(["report", "--config", file, "--out", file])).toMatchObject({ status: 2 });
  expect(readFileSync(file, "utf8")).toContain("logflume:buckets");
});
