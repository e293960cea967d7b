import { RunError } from "@pulumi/pulumi";
import { stringify } from "yaml";

/** Text in which Fluent Bit is meant to replace `${NAME}`. Everywhere else that sequence is refused. */
export class Expanded {
  constructor(readonly text: string) {}
}

/** The value of an environment variable. */
export function variable(name: string): Expanded {
  return new Expanded(`\${${name}}`);
}

/** Joins text and variables. The plain parts stay text. */
export function joined(...parts: (string | Expanded)[]): Expanded {
  return new Expanded(parts.map((part) => textOf(part, "a value")).join(""));
}

/** A structure that is written as it is, such as `processors`. Only YAML can hold one. */
export class Nested {
  constructor(readonly data: unknown) {}
}

export type Scalar = string | number | boolean | Expanded;

/** A list repeats its key. An undefined value is left out. */
export type Section = Record<string, Scalar | Scalar[] | Nested | undefined>;

export interface MultilineRule {
  state: string;
  /** Without the slashes around it. */
  regex: string;
  next: string;
}

export interface MultilineParser {
  name: string;
  flushMs: number;
  rules: MultilineRule[];
}

export interface FluentBitConfig {
  service?: Section;
  parsers?: Section[];
  multilineParsers?: MultilineParser[];
  inputs?: Section[];
  filters?: Section[];
  outputs?: Section[];
}

export type Syntax = "yaml" | "classic";

/** Why Fluent Bit would not read `text` back as it is, if there is a reason. */
export function whyNotText(text: string, syntax: Syntax): string | undefined {
  // Values are expanded up to three times, so no escape survives.
  if (text.includes("${")) return "holds ${, which Fluent Bit reads as a variable";
  return whyNotValue(text, syntax);
}

/** The same, for text in which variables are meant. */
export function whyNotValue(text: string, syntax: Syntax): string | undefined {
  if (text === "") return "is empty";
  if (text !== text.trim()) return "starts or ends with white space, which Fluent Bit removes";
  if (text.includes("\0")) return "holds a null character";
  if (syntax === "classic" && /(?!\t)\p{Cc}/u.test(text)) {
    return "holds a line break or control character, which the classic format cannot escape";
  }
  return undefined;
}

export const SETTING_NAME = /^[A-Za-z][\w.-]*$/;

function textOf(value: Scalar, where: string): string {
  if (value instanceof Expanded) return value.text;
  if (typeof value === "boolean") return value ? "on" : "off";
  const text = String(value);
  if (text.includes("${")) throw refusal(where, text, whyNotText(text, "yaml"));
  return text;
}

function refusal(where: string, text: string, reason: string | undefined): RunError {
  return new RunError(`Fluent Bit's config cannot hold ${where}: ${JSON.stringify(text)} ${reason}.`);
}

/** A section's settings in order, each with its values as text. */
function settingsOf(section: Section, syntax: Syntax): [string, string[]][] {
  return Object.entries(section).flatMap(([key, given]): [string, string[]][] => {
    if (!SETTING_NAME.test(key)) throw refusal("a setting", key, "is not a setting's name");
    if (given instanceof Nested) {
      if (syntax === "yaml") return [[key, []]];
      throw refusal("a setting", key, "is nested, which takes YAML");
    }
    const values = [given ?? []].flat().map((value) => textOf(value, key));
    for (const text of values) {
      const reason = whyNotValue(text, syntax);
      if (reason) throw refusal(key, text, reason);
    }
    return values.length > 0 ? [[key, values]] : [];
  });
}

const multilineHeader = ({ name, flushMs }: MultilineParser): Section => ({
  name,
  type: "regex",
  flush_timeout: flushMs,
});

export function renderYaml(config: FluentBitConfig): string {
  const mapping = (section: Section) =>
    Object.fromEntries(
      settingsOf(section, "yaml").map(([key, all]) => {
        const given = section[key];
        return [key, given instanceof Nested ? given.data : all.length > 1 ? all : all[0]];
      }),
    );
  const list = (sections: Section[] = []) => (sections.length > 0 ? sections.map(mapping) : undefined);
  const multiline = config.multilineParsers?.map((parser) => ({
    ...mapping(multilineHeader(parser)),
    rules: parser.rules.map(({ state, regex, next }) => mapping({ state, regex: `/${regex}/`, next_state: next })),
  }));
  const document = {
    service: config.service && mapping(config.service),
    parsers: list(config.parsers),
    multiline_parsers: multiline?.length ? multiline : undefined,
    pipeline: { inputs: list(config.inputs), filters: list(config.filters), outputs: list(config.outputs) },
  };
  const text = stringify(document, {
    defaultStringType: "QUOTE_DOUBLE",
    defaultKeyType: "PLAIN",
    doubleQuotedAsJSON: true,
    aliasDuplicateObjects: false,
  });
  // JSON leaves these as they are, and libyaml takes them for line breaks or refuses them.
  return text.replace(/[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/**
 * The classic format, which Fargate and FireLens take. It has no escapes, so text that it cannot hold is refused.
 * Fluent Bit reads parsers only from a file of their own: render those in a call of their own.
 */
export function renderClassic(config: FluentBitConfig): string {
  const block = (header: string) => (section: Section) => {
    const lines = settingsOf(section, "classic").flatMap(([key, all]) => all.map((text) => `    ${key} ${text}\n`));
    return `[${header}]\n${lines.join("")}`;
  };
  const multiline = (config.multilineParsers ?? []).map((parser) => ({
    ...multilineHeader(parser),
    rule: parser.rules.map(({ state, regex, next }) => `"${state}" "/${regex}/" "${next}"`),
  }));
  return [
    ...(config.service ? [config.service] : []).map(block("SERVICE")),
    ...(config.parsers ?? []).map(block("PARSER")),
    ...multiline.map(block("MULTILINE_PARSER")),
    ...(config.inputs ?? []).map(block("INPUT")),
    ...(config.filters ?? []).map(block("FILTER")),
    ...(config.outputs ?? []).map(block("OUTPUT")),
  ].join("\n");
}
