// Deletes each Allow statement of each example stack in turn. Something must notice, or areas/ must say why not.
// One stack: npm test -- test/policies/mutation -t "of dev "
import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { listOf } from "../../../policies/values";
import type { Call } from "../../support/aws";
import { deployFile } from "../../support/deployment";
import { EXAMPLES } from "../examples";
import type { Evidence, Kept } from "./evidence";
import { type Mutant, mutantsOf, refusals } from "./mutants";

const folder = path.join(__dirname, "areas");
const areas: Evidence[] = await Promise.all(
  readdirSync(folder).map(async (file) => (await import(path.join(folder, file))).evidence),
);
const kept = areas.flatMap((area) => area.kept ?? []);
const [needed, stacksRun] = [new Set<Kept>(), new Set<string>()];

function covers({ action, in: urn }: Kept, { holder, statement }: Mutant): boolean {
  const fits = (one: string) => (typeof action === "string" ? one === action : action.test(one));
  return listOf<string>(statement.Action).some(fits) && (urn?.test(holder.urn) ?? true);
}

test.each(EXAMPLES.map(({ name, file }) => [name, file]))(
  "every Allow statement of %s is needed",
  { timeout: 600_000 },
  async (name, file) => {
    const deployment = await deployFile(file);
    const calls = new Map<string, Call>();
    for (const area of areas) {
      for (const call of (await area.exercise?.(deployment)) ?? []) calls.set(JSON.stringify(call), call);
    }
    const recorded = [...calls.values()];
    expect(recorded.filter(({ decision }) => decision === "denied")).toEqual([]);

    const before = refusals(deployment.resources, recorded);
    const mutants = [...mutantsOf(deployment.resources)];
    const survivors = mutants.filter(({ resources }) => refusals(resources, recorded) <= before);
    const unexplained = survivors.filter((mutant) => {
      const reasons = kept.filter((entry) => covers(entry, mutant));
      reasons.forEach((entry) => needed.add(entry));
      return reasons.length === 0;
    });
    stacksRun.add(name);
    expect(mutants.length).toBeGreaterThan(0);
    expect(unexplained.map(({ holder, statement }) => `${holder.urn}: ${JSON.stringify(statement)}`)).toEqual([]);
  },
);

test("every statement that is listed as kept has a reason, and still needs it", ({ skip }) => {
  skip(stacksRun.size < EXAMPLES.length, "it needs the results of every example");
  expect(kept.filter((entry) => !needed.has(entry) || entry.reason.length < 20)).toEqual([]);
});
