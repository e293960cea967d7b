import { existsSync, globSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { packageRoot } from "../../components/shared/package-files";
import { judge } from "../../policies";
import { deployConfig, deployProgram, mistakesIn } from "../support/deployment";
import { run } from "../support/processes";

const read = (file: string) => readFileSync(path.join(packageRoot, file), "utf8");
const pages = globSync(["README.md", "docs/**/*.md", "policies/README.md"], { cwd: packageRoot });
const withoutCode = (text: string) => text.replace(/```[^]*?```/g, "");

/** The stack config in a page's YAML blocks. */
function configsIn(page: string): Record<string, any>[] {
  const blocks = [...read(page).matchAll(/```yaml\n([^]*?)```/g)].map(([, text]) => text!);
  return blocks.filter((text) => /^\s*logflume:\w+:/m.test(text)).map((text) => parse(text).config ?? parse(text));
}

function anchorsOf(page: string): string[] {
  const headings = [...withoutCode(read(page)).matchAll(/^#+ (.+)$/gm)].map(([, title]) => title!);
  return headings.map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w\- ]/g, "")
      .replaceAll(" ", "-"),
  );
}

describe.each(pages)("%s", (page) => {
  it("links only to files and headings that exist", () => {
    const links = [
      ...withoutCode(read(page))
        .replace(/`[^`\n]*`/g, "")
        .matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g),
    ];
    const broken = links.filter(([, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      return !existsSync(path.join(packageRoot, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  it("shows only config that is accepted", async () => {
    // A snippet may take for granted what its page has already shown.
    const granted = (config: object) => ({
      "logflume:buckets": { archive: {}, central: {} },
      ...(!("logflume:cluster" in config) && {
        "logflume:cluster": { create: { fargateNamespaces: ["shop"] } },
        "logflume:loki": {},
      }),
    });
    const mistakes = await Promise.all(configsIn(page).map((config) => mistakesIn({ ...granted(config), ...config })));
    expect(mistakes.flat()).toEqual([]);
  });
});

it("the two stacks of the multi-account page deliver together", async () => {
  const [, ...halves] = configsIn("docs/multi-account.md");
  const deployments = [await deployConfig(halves[0]!, "bucket"), await deployConfig(halves[1]!, "source")];
  const { flows } = judge(deployments.flatMap(({ resources }) => resources));
  expect(flows.filter(({ to }) => to.startsWith("s3://example-central-logs/"))).toMatchObject([
    { verdict: "delivers" },
  ]);
});

describe.each(globSync("examples/*.ts", { cwd: packageRoot }))("%s", (example) => {
  it("is in the manual as it is", () => {
    expect(read("docs/composing.md")).toContain(`\`\`\`ts\n${read(example)}\`\`\``);
  });

  it("passes check, and its logs are delivered", async () => {
    const { "aws:region": _region, ...config } = parse(read("stacks/Pulumi.dev.yaml")).config;
    const { resources } = await deployProgram(async () => {
      const { default: program } = await import(path.join(packageRoot, example));
      return program?.();
    }, config);
    const { flows, violations } = judge(resources);
    expect(violations.filter(({ level }) => level === "mandatory")).toEqual([]);
    expect(flows.filter(({ purpose }) => purpose === "logs")).not.toEqual([]);
    expect(flows.filter(({ verdict }) => verdict !== "delivers")).toEqual([]);
  });
});

it("the reference and the rule catalogue are what the code generates", async () => {
  const checked = await run(process.execPath, ["scripts/docs.mts", "--check"], { cwd: packageRoot });
  expect(checked).toMatchObject({ status: 0, stderr: "" });
});
