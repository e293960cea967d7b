import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import type { PolicyConfigSchema } from "@pulumi/policy";
import type { PolicyConfig } from "../config";
import type { Properties } from "../resource";
import type { ConfigMistake } from "../settings";
import { isObject, parseJson } from "../values";

const KEYWORDS = ["type", "enum", "minimum", "maximum", "required", "description"];

let schema: Properties | undefined;

/** The schema that the build derives from `PolicyConfig`, with its references filled in. */
function configSchema(): Properties {
  if (schema) return schema;
  const file = ["../../options.json", "../../dist/options.json"]
    .map((name) => path.join(__dirname, name))
    .find(existsSync);
  const definitions = JSON.parse(readFileSync(file!, "utf8"));
  const inline = (declared: Properties): Properties => {
    const {
      properties,
      items,
      additionalProperties: others,
      ...rest
    } = { ...definitions[declared.$ref?.split("/").at(-1)], ...declared };
    const kept = Object.entries(rest).filter(([key, value]) => KEYWORDS.includes(key) && String(value) !== "");
    return {
      ...Object.fromEntries(kept),
      ...(properties && {
        properties: Object.fromEntries(
          Object.entries<Properties>(properties).map(([key, child]) => [key, inline(child)]),
        ),
      }),
      ...(items && { items: inline(items) }),
      ...(others !== undefined && { additionalProperties: others && inline(others) }),
    };
  };
  return (schema = inline(definitions.PolicyConfig));
}

/** With this, the engine refuses a `--policy-pack-config` of the wrong shape. */
export function settingsSchema(): PolicyConfigSchema {
  return { properties: configSchema().properties };
}

/** The pack's own config, or else the stack's `logflume:policy`, which the Node language host passes on. */
export function settingsFrom(packConfig: PolicyConfig): { config: PolicyConfig; mistakes: ConfigMistake[] } {
  const stackConfig = parseJson(parseJson(process.env.PULUMI_CONFIG)?.["logflume:policy"]);
  const mistakes: ConfigMistake[] = [];
  const config = read(
    Object.keys(packConfig).length > 0 ? packConfig : (stackConfig ?? {}),
    configSchema(),
    "settings",
    mistakes,
  );
  return { config: config as PolicyConfig, mistakes };
}

/** The engine checks neither stack config nor the top-level keys of a policy's config. */
function read(value: unknown, expected: Properties, at: string, mistakes: ConfigMistake[]): unknown {
  const fail = (problem: string, remedy: string) => void mistakes.push({ path: at, problem, remedy });
  if (expected.enum)
    return expected.enum.includes(value) ? value : fail("is not a choice", `Use one of: ${expected.enum.join(", ")}.`);
  if (expected.type === "string") return String(value);
  if (expected.type === "array")
    return [value].flat().map((item, index) => read(item, expected.items, `${at}[${index}]`, mistakes));
  if (expected.type === "integer" || expected.type === "number") {
    return Number(value) >= (expected.minimum ?? -Infinity)
      ? Number(value)
      : fail("is not a number in range", "Correct it.");
  }
  if (expected.type !== "object") return value;
  if (!isObject(value)) return fail("is not a mapping", "Write keys and values.");
  for (const key of expected.required ?? []) if (value[key] === undefined) fail(`has no ${key}`, "Add it.");
  const entries = Object.entries(value).map(([key, item]) => {
    const child = Object.hasOwn(expected.properties ?? {}, key)
      ? expected.properties[key]
      : expected.additionalProperties;
    const choices = Object.keys(expected.properties ?? {}).join(", ");
    return [
      key,
      child ? read(item, child, `${at}.${key}`, mistakes) : fail(`has no option "${key}"`, `Use one of: ${choices}.`),
    ];
  });
  return Object.fromEntries(entries);
}
