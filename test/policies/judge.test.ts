import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { judge, type PolicyConfig, type Resource, RULES, UNKNOWN } from "../../policies";
import * as types from "../../policies/types";
import { deployFile } from "../support/deployment";
import { pipeline } from "./areas/pipeline-parts";
import { EXAMPLES } from "./examples";
import { findings, resource, stackOf } from "./support";

const groups = [resource(types.LOG_GROUP, "a"), resource(types.LOG_GROUP, "b")];
const levelsOf = (rule: string, resources: Resource[], config?: PolicyConfig) =>
  judge(stackOf(resources), config).violations.flatMap((violation) => (violation.rule === rule ? violation.level : []));

describe("levels", () => {
  const { all, streamRole } = pipeline();
  const withExistingRole = all.filter((one) => one !== streamRole);

  test("an unknown flow is advisory under baseline and mandatory under strict", () => {
    expect(levelsOf("delivery-unknown", withExistingRole)).toEqual(["advisory"]);
    expect(levelsOf("delivery-unknown", withExistingRole, { preset: "strict" })).toEqual(["mandatory"]);
  });

  test("a rule's own level overrides the preset", () => {
    const at = (level: "advisory" | "disabled") =>
      levelsOf("delivery-unknown", withExistingRole, { preset: "strict", levels: { "delivery-unknown": level } });
    expect([at("advisory"), at("disabled")]).toEqual([["advisory"], []]);
  });

  test("a misspelt rule is refused", () => {
    expect(() => judge([], { levels: { "bucket-tls": "disabled" } })).toThrow('Did you mean "bucket-tls-only"?');
  });
});

describe("exemptions", () => {
  const reason = "The auditors need it for ever.";
  const exempting = (name: string, rule = "log-group-retention") => ({
    exemptions: [{ rule, resource: name, reason }],
  });

  test.each([
    ["name", "a"],
    ["URN", groups[0]!.urn],
  ])("by %s let one resource pass, and are reported", (_title, name) => {
    const { violations, exempted } = judge(stackOf(groups), exempting(name));
    expect(violations.map(({ urn }) => urn)).toEqual([groups[1]!.urn]);
    expect(exempted).toMatchObject([{ urn: groups[0]!.urn, reason }]);
  });

  test("hold for one rule", () => {
    expect(findings("log-group-retention", groups, exempting("a", "name-fits"))).toHaveLength(2);
  });

  test("need a reason", () => {
    expect(() => judge([], { exemptions: [{ rule: "name-fits", resource: "a", reason: "    todo    " }] })).toThrow(
      "is not a reason",
    );
  });

  test("must name a resource, and only one", () => {
    const name = "x".repeat(90);
    const namesakes = [resource(types.ROLE, name), resource(types.QUEUE, name)];
    expect(findings("exemption-is-unambiguous", namesakes, exempting(name, "name-fits"))).toHaveLength(1);
    expect(findings("exemption-is-unambiguous", namesakes, exempting(namesakes[0]!.urn, "name-fits"))).toEqual([]);
    expect(findings("exemption-names-a-resource", groups, exempting("c"))).toHaveLength(1);
    expect(findings("exemption-names-a-resource", groups, exempting("a"))).toEqual([]);
  });
});

test("a resource that a rule cannot read is reported, and the next one is still judged", () => {
  const odd = resource(types.BUCKET_NOTIFICATION, "odd", { bucket: "a", queues: [null] });
  const rules = judge(stackOf([odd, groups[0]!])).violations.map(({ rule }) => rule);
  expect(rules.toSorted()).toEqual(["log-group-retention", "resource-is-readable"]);
});

test("every rule has a name of its own that the engine accepts, a reason and a remedy", () => {
  expect(new Set(RULES.map(({ name }) => name)).size).toBe(RULES.length);
  expect(
    RULES.filter(({ name, summary, reason, remedy }) => !/^[a-z0-9-]+$/.test(name) || !summary || !reason || !remedy),
  ).toEqual([]);
});

/** Every path to a value among some inputs. */
function pathsIn(value: unknown, path: string[] = []): string[][] {
  const children = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return children.flatMap(([key, item]) => [[...path, key], ...pathsIn(item, [...path, key])]);
}

test.each(EXAMPLES.map(({ name, file }) => [name, file]))(
  "hiding any values of the %s example makes nothing fail",
  async (_name, file) => {
    const { resources } = await deployFile(file);
    const mandatoryIn = (stack: Resource[]) => judge(stack).violations.filter(({ level }) => level === "mandatory");
    const known = new Set(mandatoryIn(resources).map(({ rule, urn }) => rule + urn));
    // What a preview cannot know comes from other resources, so only inputs that depend on some are hidden.
    const places = resources.flatMap(({ inputs, propertyDependencies }, index) =>
      pathsIn(inputs).flatMap((path) => (propertyDependencies[path[0]!]?.length ? { index, path } : [])),
    );
    const property = fc.property(fc.subarray(places, { maxLength: Math.min(places.length, 8) }), (hidden) => {
      const copy = structuredClone(resources);
      for (const { index, path } of hidden) {
        const holder = path.slice(0, -1).reduce((at, key) => at?.[key], copy[index]!.inputs);
        if (typeof holder === "object") holder[path.at(-1)!] = UNKNOWN;
      }
      expect(mandatoryIn(copy).filter(({ rule, urn }) => !known.has(rule + urn))).toEqual([]);
    });
    fc.assert(property, { numRuns: 15 });
  },
);
