import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { BadInput } from "../../cli/bad-input";
import { examine } from "../../cli/check";
import { toJson, toText } from "../../cli/check/print";
import { packageRoot } from "../../components/shared/package-files";
import * as types from "../../policies/types";
import { pipeline } from "../policies/areas/pipeline-parts";
import { edited, resource, stackOf } from "../policies/support";
import { logflume, writeStackFile } from "../support/cli";
import { scratchFolder } from "../support/processes";

const SECRET = { "4dabf18193072939515e22adb298388d": "1b47061264138c4ac30d75fd1eb44270" };

function write(content: unknown, name = "state.json"): string {
  const file = path.join(scratchFolder("check"), name);
  writeFileSync(
    file,
    typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content, undefined, 4),
  );
  return file;
}

const exportOf = (resources: unknown) => ({ version: 3, deployment: { resources } });
const stateOf = (resources: Parameters<typeof stackOf>[0]) =>
  exportOf(stackOf(resources).map((one) => ({ ...one, provider: one.provider && `${one.provider}::id` })));
const rulesIn = async (subject: Parameters<typeof examine>[0]) =>
  (await examine(subject)).violations.map(({ level, rule }) => `${level} ${rule}`);

describe("the command", () => {
  test("passes the default stack, and ends with its flows", async () => {
    const { status, stdout } = await logflume(["check"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/Flows\n( {2}delivers .* → .*\n)+\nPassed: 0 mandatory/);
  });

  test("fails on a mandatory violation, prints only JSON, and writes SARIF that points at the entry", async () => {
    const exemptions = [
      { rule: "no-force-destroy-in-production", resource: "scratch", reason: "It holds copies only." },
    ];
    const file = writeStackFile(
      {
        "logflume:buckets": { scratch: { forceDestroy: true }, audit: { forceDestroy: true } },
        "logflume:policy": { exemptions },
      },
      "prod",
    );
    const { status, stdout } = await logflume(["check", "--config", file, "--json", "--sarif", "out/check.sarif"], {
      cwd: path.dirname(file),
    });
    const violation = {
      rule: "no-force-destroy-in-production",
      level: "mandatory",
      urn: expect.stringMatching(/::audit$/),
    };
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ violations: [violation], flows: [] });

    const [run] = JSON.parse(readFileSync(path.join(path.dirname(file), "out/check.sarif"), "utf8")).runs;
    const [failed, exempted] = run.results;
    const { artifactLocation, region } = failed.locations[0].physicalLocation;
    expect([failed.level, run.tool.driver.rules[failed.ruleIndex].id]).toEqual(["error", violation.rule]);
    expect([artifactLocation.uri, readFileSync(file, "utf8").split("\n")[region.startLine - 1]!.trim()]).toEqual([
      "Pulumi.prod.yaml",
      "audit:",
    ]);
    expect(exempted.suppressions).toEqual([{ kind: "external", justification: "It holds copies only." }]);
  });

  test("exits with 2 on bad input, with no stack trace and nothing on standard output", async () => {
    const file = writeStackFile({ "logflume:policy": { levels: { "bucket-tls": "disabled" } } });
    const { status, stdout, stderr } = await logflume(["check", "--config", file, "--json"]);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^The stack config has 1 mistake:\n.*levels.bucket-tls: .*"bucket-tls-only"\?\n$/);
  });
});

test("an archive is printed as its path", async () => {
  const { resources } = toJson(await examine({ config: path.join(packageRoot, "stacks/Pulumi.dev.yaml") }));
  expect(resources.find(({ type }) => types.FUNCTION.includes(type))!.inputs.code).toMatch(/bundles/);
});

describe("exported state", () => {
  const { all, streamRole } = pipeline();
  const hiding = (wrap: (policy: string) => object) =>
    write(
      stateOf(
        edited(
          all,
          streamRole,
          ({ inlinePolicies: [inline] }) => (inline.policy = { ...SECRET, ...wrap(inline.policy) }),
        ),
      ),
    );

  test("with --show-secrets is judged in full, and its secrets are not printed", async () => {
    const examination = await examine({ state: hiding((policy) => ({ plaintext: JSON.stringify(policy) })) });
    expect(examination.flows.map(({ verdict }) => verdict)).toEqual(["delivers"]);
    expect(
      toJson(examination).resources.find(({ urn }) => urn === streamRole.urn)!.inputs.inlinePolicies[0].policy,
    ).toBe("[secret]");
  });

  test("with an encrypted policy is unknown", async () => {
    const { flows } = await examine({ state: hiding(() => ({ ciphertext: "v1:abc" })) });
    expect(flows).toMatchObject([
      { verdict: "unknown", reasons: expect.arrayContaining([expect.stringContaining("encrypted secret")]) },
    ]);
  });

  test("leaves out what awaits deletion, and what was only read", async () => {
    const bad = resource(types.LOG_GROUP, "a", { retentionInDays: 45 });
    const resources = [
      { ...bad, inputs: { retentionInDays: 30 } },
      { ...bad, delete: true },
      { ...bad, urn: `${bad.urn}2`, external: true },
    ];
    expect(await rulesIn({ state: write(exportOf(resources)) })).toEqual([]);
  });

  test("may be UTF-16, a backend's checkpoint, or of an empty stack", async () => {
    const { deployment } = stateOf(all);
    const files = [
      write(Buffer.from(`\uFEFF${JSON.stringify(stateOf(all))}`, "utf16le")),
      write({ version: 3, checkpoint: { latest: deployment } }),
      write({ version: 3, deployment: {} }),
    ];
    const counts = await Promise.all(files.map(async (state) => (await examine({ state })).flows.length));
    expect(counts).toEqual([1, 1, 0]);
  });

  test("cannot drive the terminal through a name", async () => {
    const text = toText(await examine({ state: write(stateOf([resource(types.LOG_GROUP, "a\u001B[2J\nPassed")])) }));
    expect(text).toContain("a\\x1b[2J\\x0aPassed");
  });

  const [one] = all;
  test.each<[string, unknown, RegExp]>([
    ["empty", "", /is empty/],
    ["cut short", '{"version": 3, "deployment": {"resources": [', /not valid JSON/],
    ["in a Markdown fence", "```json\n{}\n```", /unexpected '`'/],
    ["a stack file", "config:\n  aws:region: eu-west-1\n", /use --config/],
    ["other JSON", [1], /no "deployment"/],
    ["of a later version", { version: 9, deployment: {} }, /version 3 or 4/],
    ["without a list", exportOf({}), /not a list/],
    ["without a URN", exportOf([{ type: "a" }]), /resources\[0\] has no valid "urn"/],
    ["with inputs of the wrong kind", exportOf([{ ...one, inputs: "a" }]), /inputs is not an object/],
    ["with one URN twice", exportOf([one, one]), /two resources/],
    ["with a broken secret", exportOf([{ ...one, inputs: { a: { ...SECRET, plaintext: "{" } } }]), /plaintext/],
    [
      "nested without end",
      JSON.stringify(exportOf([{ ...one, inputs: { a: 0 } }])).replace(
        '"a":0',
        `"a":${"[".repeat(9000)}${"]".repeat(9000)}`,
      ),
      /nested deeper/,
    ],
  ])("that is %s is refused", async (_title, content, message) => {
    const error = await examine({ state: write(content) }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BadInput);
    expect(error.message).toMatch(message);
  });
});

describe("settings for exported state", () => {
  const state = () => write(stateOf([resource(types.LOG_GROUP, "endless")]));

  test.each<[string, unknown]>([
    ["policy.yaml", "preset: strict\n"],
    ["pack-config.json", { settings: { preset: "strict" } }],
    ["engine-levels.json", { "log-group-retention": { enforcementLevel: "mandatory" } }],
    ["Pulumi.prod.yaml", "config:\n  logflume:policy: { preset: strict }\n"],
  ])("can come from %s", async (name, content) => {
    expect(await rulesIn({ state: state(), policyConfig: write(content, name) })).toEqual([
      "mandatory log-group-retention",
    ]);
  });

  test("--preset overrides them", async () => {
    expect(await rulesIn({ state: state(), policyConfig: write("preset: strict"), preset: "baseline" })).toEqual([
      "advisory log-group-retention",
    ]);
  });

  test("are validated", async () => {
    const policyConfig = write({ exemptions: [{ rule: "log-group-retention", resource: "endless" }], prest: "strict" });
    await expect(examine({ state: state(), policyConfig })).rejects.toThrow(
      /reason: is missing[^]*Did you mean "preset"/,
    );
    await expect(examine({ state: state(), stack: "dev" })).rejects.toThrow("only one of --stack and --state");
  });
});
