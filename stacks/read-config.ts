import { type Mistake, suggestion } from "../components/shared/options";
import { type GivenOption, isMapping, OptionReader } from "../components/shared/options/reader";
import { type Schema, schemaOf } from "../components/shared/options/schema";
import type { StackConfig } from "./config";

export const CONFIG_NAMESPACE = "logflume";

/** Keys of ours that a provider or the user's own program may well have too. */
const COMMON_WORDS = ["alarms", "cluster", "policy", "tags"];

/** Stack config as the engine hands it to a program: text by full key, with objects as JSON. */
export interface RawConfig {
  values: Record<string, string>;
  /** The keys that hold a `secure:` value at any depth. */
  secretKeys: string[];
}

export interface ConfigReading {
  /** The entries that have no mistake. A key with a mistake is there, as `undefined`. */
  config: StackConfig;
  mistakes: Mistake[];
}

export function pathOf(key: string): string {
  return `${CONFIG_NAMESPACE}:${key}`;
}

/** Validates the `logflume:` keys against the schema, and the names by which entries refer to each other. */
export function readConfig({ values, secretKeys }: RawConfig): ConfigReading {
  const schemas = schemaOf("StackConfig").properties ?? {};
  const typed: Record<string, unknown> = {};
  const config: Record<string, unknown> = {};
  const mistakes: Mistake[] = [];
  const given: GivenOption[] = [];

  for (const [path, text] of Object.entries(values)) {
    const [namespace, key = ""] = path.split(/:(.*)/s);
    const schema = Object.hasOwn(schemas, key) ? schemas[key] : undefined;
    if (namespace !== CONFIG_NAMESPACE) {
      if (schema && !COMMON_WORDS.includes(key)) mistakes.push(foreignKey(path, key));
    } else if (!schema) {
      mistakes.push({ path, problem: "is not a key", remedy: suggestion(key, Object.keys(schemas)) });
    } else {
      const holdsSecure = secretKeys.includes(path);
      const reader = new OptionReader(holdsSecure);
      typed[key] = parseValue(text);
      config[key] = reader.read(typed[key], schema, path);
      mistakes.push(...(holdsSecure ? secretKeyMistakes(reader, path) : reader.mistakes));
      given.push(...reader.given);
    }
  }
  mistakes.push(...given.flatMap((option) => checkReference(option, typed)));
  return { config: withoutMistaken(config, schemas, mistakes), mistakes };
}

function parseValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A topology under another namespace would be off, and the deployment green. */
function foreignKey(path: string, key: string): Mistake {
  return {
    path,
    problem: "is outside the logflume namespace, so it would be ignored",
    remedy: `Write ${pathOf(key)}.`,
  };
}

/** The engine says that a key holds a secret, but not where. So no value of it is shown, and one must be able to. */
function secretKeyMistakes({ mistakes, given }: OptionReader, path: string): Mistake[] {
  if (mistakes.length > 0) return mistakes.map((mistake) => ({ ...mistake, value: undefined }));
  if (given.some(({ schema }) => schema.secret || schema.sensitive)) return [];
  return [
    { path, problem: "holds a secure value in an option that is deployed as plain text", remedy: "Write it plain." },
  ];
}

function checkReference({ path, value, schema }: GivenOption, typed: Record<string, unknown>): Mistake[] {
  if (schema.needs && !Object.hasOwn(typed, schema.needs)) {
    return [{ path, problem: `needs ${pathOf(schema.needs)}`, remedy: "Add that key." }];
  }
  if (!schema.refersTo || typeof value !== "string") return [];
  const target = schema.refersTo.split(".").reduce<unknown>((at, key) => (isMapping(at) ? at[key] : undefined), typed);
  const names = isMapping(target) ? Object.keys(target) : [];
  if (names.includes(value)) return [];
  const where = pathOf(schema.refersTo);
  const remedy = names.length > 0 ? suggestion(value, names) : `Add it under ${where}.`;
  return [{ path, value, problem: `is not an entry of ${where}`, remedy }];
}

/** Drops what has a mistake, so that the rest can still go through the checks that span several options. */
function withoutMistaken(config: Record<string, unknown>, schemas: Record<string, Schema>, mistakes: Mistake[]) {
  const isClean = (path: string) => !mistakes.some((mistake) => `${mistake.path}.`.startsWith(`${path}.`));
  const entries = Object.entries(config).flatMap(([key, value]) => {
    if (isClean(pathOf(key))) return [[key, value]];
    if (!schemas[key]?.named || !isMapping(value)) return [[key, undefined]];
    return [[key, Object.fromEntries(Object.entries(value).filter(([name]) => isClean(`${pathOf(key)}.${name}`)))]];
  });
  return Object.fromEntries(entries) as StackConfig;
}
