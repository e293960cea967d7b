// Scaling: a stack is made of renamed copies of the prod example and of a hand-written subscription pipeline, so that
// flows, policies and references all grow with it. Each size is judged several times, in turn, and medians of CPU time
// are compared.
// Start-up: `check` on a stack file against a process that only imports the Pulumi SDKs that the stack uses.
// Medians of wall-clock time, run in turn.
import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../components/shared/package-files";
import { judge, type Resource } from "../../policies";
import { pipeline } from "../policies/areas/pipeline-parts";
import { stackOf } from "../policies/support";
import { deployFile } from "../support/deployment";
import { describeWith, toolPath } from "../support/tools";
import { expectFigure, median, secondsOf } from "./figures";

const PROD = path.join(packageRoot, "stacks/Pulumi.prod.yaml");
const ROUNDS = 7;

/** Copies of the resources, each with its own URNs and physical names, cut off at `size`. */
function grown(seed: Resource[], size: number): Resource[] {
  const isShared = ({ type }: Resource) => type.startsWith("pulumi:");
  const own = seed.filter((resource) => !isShared(resource));
  const names = own
    .flatMap(({ urn, outputs }) => [`${urn}"`, outputs.name, outputs.bucket, outputs.keyId])
    .filter((name) => typeof name === "string");
  const alternatives = [...new Set(names)]
    .toSorted((a, b) => b.length - a.length)
    .map((name) => name.replace(/[$.*/]/g, "\\$&"));
  // A short name such as "archive" is only renamed where it stands as a whole word.
  const pattern = new RegExp(`(${alternatives.join("|")})(?<=")|(${alternatives.join("|")})(?![\\w-])`, "g");
  const text = JSON.stringify(own);
  const copies = Array.from({ length: Math.ceil(size / own.length) }, (_, copy): Resource[] =>
    JSON.parse(
      text.replace(pattern, (name) => (name.endsWith('"') ? `${name.slice(0, -1)}-${copy}"` : `${name}-${copy}`)),
    ),
  );
  return [...seed.filter(isShared), ...copies.flat()].slice(0, size);
}

test("judging grows in step with the stack", async () => {
  const seed = stackOf([...(await deployFile(PROD)).resources, ...pipeline().all]);
  const sizes = [2000, 5000].map((size) => ({ size, stack: grown(seed, size), seconds: [] as number[] }));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { size, stack, seconds } of sizes) {
      const fresh = structuredClone(stack);
      const before = process.cpuUsage();
      const { flows } = judge(fresh);
      const { user, system } = process.cpuUsage(before);
      // The first round warms up the compiler and loads the list of actions.
      if (round > 0) seconds.push((user + system) / 1e6);
      expect(new Set(fresh.map(({ urn }) => urn)).size).toBe(size);
      expect(flows.filter(({ verdict }) => verdict === "delivers").length).toBeGreaterThan(size / 10);
    }
  }
  const [small, large] = sizes.map(({ seconds }) => median(seconds));
  expectFigure("CPU seconds to judge 2,000 resources", small!);
  expectFigure("CPU seconds to judge 5,000 resources", large!);
  expectFigure("Judging 5,000 resources, against 2,000", large! / small!, { atMost: 3 });
});

async function expectQuickCheck(label: string, file: string, sdks: string[]): Promise<void> {
  const commands = {
    bare: ["-e", sdks.map((sdk) => `require("@pulumi/${sdk}");`).join("")],
    check: ["cli/logflume.js", "check", "--config", file],
  };
  const seconds = { bare: [] as number[], check: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of ["bare", "check"] as const) {
      seconds[name].push(await secondsOf(() => execFileSync(process.execPath, commands[name], { cwd: packageRoot })));
    }
  }
  expectFigure(`Seconds for check on ${label}`, median(seconds.check));
  expectFigure(`check on ${label}, against a bare import`, median(seconds.check) / median(seconds.bare), {
    atMost: 2.5,
  });
}

test("check costs little more than loading the SDKs", async () => {
  await expectQuickCheck("the prod example", PROD, ["pulumi", "aws"]);
});

describeWith(["shared"], "with every topology", () => {
  test("check still costs little more than loading the SDKs", async () => {
    const file = path.join(toolPath("shared"), "stacks/Pulumi.everything.yaml");
    await expectQuickCheck("every topology", file, ["pulumi", "aws", "kubernetes", "eks", "awsx"]);
  });
});
