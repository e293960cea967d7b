/** Text with Ruby in it, which Fluentd evaluates as it loads the config. Build it with `ruby`, `fromEnv` or `joined`. */
export class Embedded {
  constructor(readonly parts: (string | { code: string })[]) {}
}

/** A string is always text. Lists and maps are written as JSON, which `array` and `hash` parameters read. */
export type FluentdValue = string | number | boolean | Embedded | unknown[] | Record<string, unknown>;
export type FluentdParams = Record<string, FluentdValue | undefined>;

/** `<name argument>`, its parameters, and the sections inside it. */
export interface FluentdSection {
  name: string;
  argument?: string;
  params: FluentdParams;
  children: FluentdSection[];
}

/** Sections, with `false` or `undefined` for those that are switched off. */
export type FluentdSections = (FluentdSection | false | undefined)[];

/** `section("match app.**", …)`: the heading is a name and, after a space, its argument. */
export function section(heading: string, params: FluentdParams = {}, children: FluentdSections = []): FluentdSection {
  const [name = "", ...words] = heading.split(" ");
  return { name, argument: words.join(" ") || undefined, params, children: children.filter((child) => !!child) };
}

/** Ruby to run at load. Never pass a user's text, except through `rubyString`. */
export function ruby(code: string): Embedded {
  return new Embedded([{ code }]);
}

export function fromEnv(name: string): Embedded {
  return ruby(`ENV[${rubyString(name)}]`);
}

export function joined(...parts: (string | Embedded)[]): Embedded {
  return new Embedded(parts.flatMap((part) => (typeof part === "string" ? [part] : part.parts)));
}

/** A Ruby string literal with no brace or quote inside, so it is also safe in a `${…}` of `record_transformer`. */
export function rubyString(text: string): string {
  const asBytes = (character: string) => Buffer.from(character).toString("hex").replace(/../g, "\\x$&");
  return `"${text.replace(/[^\w %:/.,+-]/gu, asBytes)}"`;
}

/** The value of a `regexp` parameter. */
export function regexp(source: string, flags: "" | "i" | "m" = ""): string {
  return `/${source}/${flags}`;
}

export function renderFluentd(sections: FluentdSections): string {
  return sections.flatMap((each) => (each ? [`${renderSection(each).join("\n")}\n`] : [])).join("\n");
}

function renderSection({ name, argument, params, children }: FluentdSection): string[] {
  if (!/^\w+$/.test(name)) throw new Error(`${JSON.stringify(name)} cannot name a Fluentd section.`);
  const lines = Object.entries(params).flatMap(([key, value]) => {
    // Quotes do not disarm this one: it would load another file.
    if (key === "@include") throw new Error("@include cannot be a Fluentd parameter.");
    return value === undefined ? [] : [`${renderText(key)} ${renderValue(value)}`];
  });
  const body = [...lines, ...children.flatMap(renderSection)].map((line) => `  ${line}`);
  return [argument ? `<${name} ${renderText(argument)}>` : `<${name}>`, ...body, `</${name}>`];
}

function renderValue(value: FluentdValue): string {
  if (value instanceof Embedded) return doubleQuoted(value.parts);
  return renderText(typeof value === "object" ? JSON.stringify(value) : String(value));
}

function renderText(text: string): string {
  if (/^[\w@*/][\w@*/.,:+-]*$/.test(text)) return text;
  // Single quotes evaluate nothing, but cannot write a line break, or split the "{{" that Systems Manager looks for.
  return /[\r\n\0]|\{\{/.test(text) ? doubleQuoted([text]) : `'${text.replace(/['\\]/g, "\\$&")}'`;
}

const ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\0": "0" };

function doubleQuoted(parts: Embedded["parts"]): string {
  const escape = (text: string) => text.replace(/["\\#\r\n\0]|(?<=\{)\{/g, (found) => `\\${ESCAPES[found] ?? found}`);
  return `"${parts.map((part) => (typeof part === "string" ? escape(part) : `#{${part.code}}`)).join("")}"`;
}
