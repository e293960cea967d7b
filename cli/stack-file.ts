import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { type Document, Lexer, LineCounter, parseDocument, Parser, visit } from "yaml";
import { suggestion } from "../components/shared/options";
import { isMapping, SECURE_PLACEHOLDER } from "../components/shared/options/reader";
import { CONFIG_NAMESPACE, type RawConfig } from "../stacks/read-config";
import { BadInput } from "./bad-input";
import { readTextFile } from "./text-file";

const MAX_BYTES = 2 ** 20;
const MAX_DEPTH = 32;
const MAX_VALUES = 100_000;
const TOP_LEVEL_KEYS = ["config", "environment", "secretsprovider", "encryptedkey", "encryptionsalt"];

/** A `Pulumi.<stack>.yaml`, read as the engine would, with a placeholder for each `secure:` value. */
export interface StackFile extends RawConfig {
  stack: string;
  /** The `config` mapping, by full key. */
  config: Record<string, unknown>;
}

/** Finds a stack's file where the project in the current folder keeps it. */
export function findStackFile(stack: string): string {
  const folders = [...new Set([configuredFolder(), "stacks", "."])].filter((folder) => existsSync(folder));
  const files = folders.flatMap((folder) => readdirSync(folder).map((name) => path.join(folder, name)));
  const found = files.find((file) => stackNameOf(file) === stack);
  if (found) return found;
  const stacks = files.flatMap((file) => stackNameOf(file) ?? []);
  const remedy = stacks.length > 0 ? suggestion(stack, stacks) : "Run this in a Pulumi project, or pass --config FILE.";
  throw new BadInput(`There is no Pulumi.${stack}.yaml here. ${remedy}`);
}

function configuredFolder(): string {
  if (!existsSync("Pulumi.yaml")) return ".";
  const folder = parseDocument(readTextFile("Pulumi.yaml", MAX_BYTES)).get("stackConfigDir");
  return typeof folder === "string" ? folder : ".";
}

function stackNameOf(file: string): string | undefined {
  return /^Pulumi\.([\w.-]{1,100})\.ya?ml$/.exec(path.basename(file))?.[1];
}

export function readStackFile(file: string): StackFile {
  // The engine takes a lone carriage return as a line break, and this parser does not.
  return parseStackFile(readTextFile(file, MAX_BYTES).replace(/\r\n?/g, "\n"), file);
}

export function parseStackFile(text: string, file: string): StackFile {
  const root = parseYaml(text, file);
  if (!isMapping(root)) throw new BadInput(`${file} is not a stack file: it has no "config:" mapping.`);
  for (const key of Object.keys(root).filter((name) => !TOP_LEVEL_KEYS.includes(name))) {
    const remedy = key.includes(":") ? 'Indent it under "config:".' : suggestion(key, TOP_LEVEL_KEYS);
    throw new BadInput(`${file}: "${key}" is not a top-level key of a stack file. ${remedy}`);
  }
  if (!isMapping(root.config)) throw new BadInput(`${file} is not a stack file: it has no "config:" mapping.`);

  const stackFile: StackFile = { stack: stackNameOf(file) ?? "stack", config: {}, values: {}, secretKeys: [] };
  const budget = { values: MAX_VALUES };
  for (const [typedKey, typed] of Object.entries(root.config)) {
    // The engine puts a bare key in the project's namespace.
    const key = typedKey.includes(":") ? typedKey : `${CONFIG_NAMESPACE}:${typedKey}`;
    if (key in stackFile.config) throw new BadInput(`${file}: ${key} is there twice, once without its namespace.`);
    const value = expand(typed, budget, file);
    stackFile.config[key] = value;
    stackFile.values[key] = typeof value === "string" ? value : JSON.stringify(value);
    if (stackFile.values[key].includes(SECURE_PLACEHOLDER)) stackFile.secretKeys.push(key);
  }
  return stackFile;
}

export function parseYaml(text: string, file: string): unknown {
  const lineCounter = new LineCounter();
  const at = (offset: number) => `${file}:${lineCounter.linePos(offset).line}`;
  refuseDeepNesting(text, file);
  try {
    const document = parseDocument(text, { merge: true, lineCounter, prettyErrors: false });
    const [error] = [...document.errors, ...document.warnings];
    if (error) throw new BadInput(`${at(error.pos[0])} is not valid YAML: ${error.message}.`);
    refuseMisreadNumbers(document, at);
    return document.toJS({ maxAliasCount: 1000 });
  } catch (error) {
    if (error instanceof BadInput) throw error;
    throw new BadInput(`${file} has aliases that cannot be expanded: ${(error as Error).message}.`);
  }
}

/** Stops at the first token that is too deep, before anything recurses into it. */
function refuseDeepNesting(text: string, file: string): void {
  const parser = new Parser();
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    if (parser.stack.length > 2 * MAX_DEPTH) throw tooDeep(file);
  }
}

/** The engine drops leading zeros or reads them as octal, so the program would see another number. */
function refuseMisreadNumbers(document: Document, at: (offset: number) => string): void {
  const misread: string[] = [];
  visit(document, {
    Pair(_key, { key, value }) {
      visit(value as Parameters<typeof visit>[0], {
        Map: () => visit.SKIP,
        Scalar(_index, { value: read, source = "", range }) {
          if (typeof read !== "number" || !/^[+-]?0[\dxo]/.test(source)) return;
          const where = `${at(range?.[0] ?? 0)}: ${String(key)} = ${source}`;
          misread.push(
            `${where} is read as a number, which loses its leading zero. Put it in quotes, or drop the zero.`,
          );
        },
      });
    },
  });
  if (misread.length > 0) throw new BadInput(misread.join("\n"));
}

/** Copies a value with its aliases expanded, within the limits, and with `secure:` values replaced. */
function expand(value: unknown, budget: { values: number }, file: string, depth = 1): unknown {
  if (depth > MAX_DEPTH) throw tooDeep(file);
  budget.values -= typeof value === "string" ? 1 + value.length / 100 : 1;
  if (budget.values < 0)
    throw new BadInput(`${file} holds more than ${MAX_VALUES} values once its aliases are expanded.`);
  if (Array.isArray(value)) return value.map((item) => expand(item, budget, file, depth + 1));
  if (!isMapping(value)) return value;
  // The engine hands a program its keys sorted.
  const entries = Object.entries(value).toSorted(([a], [b]) => (a < b ? -1 : 1));
  if (entries.length === 1 && typeof value.secure === "string") return SECURE_PLACEHOLDER;
  return Object.fromEntries(entries.map(([key, item]) => [key, expand(item, budget, file, depth + 1)]));
}

function tooDeep(file: string): BadInput {
  return new BadInput(`${file} is nested deeper than the limit of ${MAX_DEPTH} levels.`);
}
