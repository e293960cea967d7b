// A default is documented in a doc tag and applied in code. These tests fail when the two differ.
import { globSync, readFileSync } from "node:fs";
import path from "node:path";
import { Ajv } from "ajv";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { readStackFile } from "../../cli/stack-file";
import { masked } from "../../cli/state";
import { isMapping } from "../../components/shared/options/reader";
import { type Schema, schemaOf } from "../../components/shared/options/schema";
import { builtFile, packageRoot } from "../../components/shared/package-files";
import { deployConfig, mistakesIn } from "../support/deployment";

const examples = globSync("stacks/Pulumi.*.yaml", { cwd: packageRoot });

interface Omitted {
  path: string;
  set(): void;
  unset(): void;
}

/** Each option with a literal default that `value` leaves out. */
function omittedDefaults(value: any, declared: Schema, at: string): Omitted[] {
  const schema = declared.$ref ? schemaOf(declared.$ref) : declared;
  if (Array.isArray(value))
    return value.flatMap((item, index) => omittedDefaults(item, schema.items ?? {}, `${at}[${index}]`));
  if (!isMapping(value)) return [];
  const given = Object.entries(value).flatMap(([key, item]) =>
    omittedDefaults(item, schema.properties?.[key] ?? (schema.additionalProperties || {}), `${at}.${key}`),
  );
  const left = Object.entries(schema.properties ?? {}).filter(
    ([key, option]) => !(key in value) && "default" in option,
  );
  return [
    ...given,
    ...left.map(([key, option]) => ({
      path: `${at}.${key}`,
      set: () => void (value[key] = option.default),
      unset: () => void delete value[key],
    })),
  ];
}

/** `false` and an empty list are what a provider assumes for an input that is left out. */
async function inputsOf(config: Record<string, unknown>) {
  const meaningful = (_key: string, value: unknown) =>
    value === false || (Array.isArray(value) && !value.length) ? undefined : value;
  const { state } = await deployConfig(config);
  // Masked, because a generated password differs between runs.
  const entries = state.map(({ urn, inputs, retainOnDelete }) => [urn, { inputs: masked(inputs!), retainOnDelete }]);
  return JSON.parse(JSON.stringify(Object.fromEntries(entries), meaningful));
}

describe.each(examples)("%s", (example) => {
  const file = path.join(packageRoot, example);

  it("deploys the same with every documented default written out", async () => {
    const { config } = readStackFile(file);
    const implicit = await inputsOf(config);
    const omitted = Object.entries(schemaOf("StackConfig").properties!).flatMap(([key, schema]) =>
      omittedDefaults(config[`logflume:${key}`], schema, key),
    );
    expect(omitted.length).toBeGreaterThan(0);
    for (const option of omitted) {
      option.set();
      // Some options are refused where they would have no effect.
      if ((await mistakesIn(config)).length > 0) option.unset();
    }
    expect(await inputsOf(config)).toEqual(implicit);
  });

  it("is valid by the JSON Schema for editors, and a misspelt key is not", () => {
    const ajv = new Ajv({ strict: false, validateFormats: false });
    const validate = ajv.compile(JSON.parse(readFileSync(builtFile("stack.schema.json"), "utf8")));
    const stack = parse(readFileSync(file, "utf8"));
    expect(validate(stack), ajv.errorsText(validate.errors)).toBe(true);
    expect(validate({ config: { ...stack.config, "logflume:buckets": { a: { lifecyle: {} } } } })).toBe(false);
  });
});
