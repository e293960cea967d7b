// Renders docs/reference.md from the options' schema.
import type { Schema } from "../../components/shared/options/schema.js";
import { referencedFrom } from "./definitions.mts";

type Definitions = Record<string, Schema>;
type Formats = Record<string, { expected: string }>;

const INTRODUCTION = `# Reference

Generated from the option interfaces by \`npm run docs\`. [Stack config](stack-config.md) explains how a stack file is read.

An option in **bold** is required. One marked *input* also takes a Pulumi \`Output\` in a program. One marked *secret* is
always kept secret in state, and one marked *may be secure* is when it is written as a \`secure:\` value.`;

const link = (name: string) => `[${name}](#${name.toLowerCase()})`;
const code = (value: unknown) => `\`${typeof value === "string" ? value || '""' : JSON.stringify(value)}\``;

export function renderReference(definitions: Definitions, formats: Formats): string {
  const inStackFile = Object.keys(referencedFrom("StackConfig", definitions));
  const stackTypes = ["StackConfig", ...inStackFile.filter((name) => name !== "StackConfig").toSorted()];
  const programTypes = Object.keys(definitions).filter((name) => !inStackFile.includes(name));
  const section = (name: string, bases: string[]) => renderType(name, definitions, bases, formats);
  const parts = [
    INTRODUCTION,
    "## Stack config",
    ...stackTypes.map((name) => section(name, [])),
    "## Components",
    ...programTypes.toSorted().map((name) => section(name, stackTypes)),
  ];
  return `${parts.join("\n\n")}\n`;
}

/** A component's args are mostly its stack entry's, so only the difference is listed. */
function renderType(name: string, definitions: Definitions, bases: string[], formats: Formats): string {
  const { description, properties = {}, required = [] } = definitions[name] ?? {};
  const optionsOf = (base: string) => definitions[base]?.properties ?? {};
  const sharedWith = (base: string) =>
    Object.keys(properties).filter((key) => JSON.stringify(properties[key]) === JSON.stringify(optionsOf(base)[key]));
  const [closest = ""] = bases.toSorted((a, b) => sharedWith(b).length - sharedWith(a).length);
  const isVariant = sharedWith(closest).length > Math.max(3, Object.keys(optionsOf(closest)).length / 2);
  const shared = isVariant ? sharedWith(closest) : [];
  const dropped = Object.keys(optionsOf(closest)).filter((key) => !(key in properties));

  const rows = Object.entries(properties)
    .filter(([key]) => !shared.includes(key))
    .map(([key, schema]) => {
      const shown = code(name === "StackConfig" ? `logflume:${key}` : key);
      const fallback = "default" in schema ? code(schema.default) : (schema.defaultDescription ?? "");
      const cells = [
        required.includes(key) ? `**${shown}**` : shown,
        typeOf(schema),
        fallback,
        notesOf(schema, formats),
      ];
      return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
    });
  const without = dropped.length > 0 ? `, without ${dropped.map(code).join(", ")}` : "";
  return [
    `### ${name}`,
    description,
    isVariant && `The options of ${link(closest)}${without}${rows.length > 0 ? ", and with these:" : "."}`,
    rows.length > 0 && ["| Option | Type | Default | Description |", "|---|---|---|---|", ...rows].join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function typeOf(schema: Schema): string {
  if (schema.$ref) return link(schema.$ref.slice(schema.$ref.lastIndexOf("/") + 1));
  if (schema.enum) return schema.enum.map(code).join(", ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.additionalProperties) return `map of ${typeOf(schema.additionalProperties)}`;
  return schema.type ?? schema.title ?? "any";
}

function notesOf(schema: Schema, formats: Formats): string {
  const { minimum, maximum, needs } = schema;
  const { format, pattern, input = schema.input } = schema.items ?? schema;
  const bounds = [minimum !== undefined && `at least ${minimum}`, maximum !== undefined && `at most ${maximum}`];
  const notes = [
    ...bounds,
    format && formats[format]?.expected.replace(/[*_\\]/g, "\\$&"),
    pattern && `matches ${code(pattern)}`,
    needs && `needs ${code(`logflume:${needs}`)}`,
    input && "*input*",
    schema.secret && "*secret*",
    schema.sensitive && "*may be secure*",
  ].filter(Boolean);
  return notes.length > 0 ? `${schema.description} (${notes.join("; ")})` : (schema.description ?? "");
}
