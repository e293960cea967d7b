import { UNKNOWN } from "../resource";
import { matchesTag, type ParseContext, Settings } from "./fluent-bit-config";

/** `<name argument>`, its parameters, and the sections inside it. */
export class FluentdSection {
  readonly children: FluentdSection[] = [];
  /** Of a parameter given twice, Fluentd keeps the last. */
  readonly params = new Map<string, string>();

  constructor(
    readonly name: string,
    readonly argument = "",
  ) {}

  /** The plugin. */
  get type(): string {
    return this.get("@type") ?? this.get("type") ?? "";
  }

  get(key: string): string | undefined {
    return this.params.get(key);
  }

  /** A parameter with no value is true. */
  isOn(key: string, byDefault = false): boolean {
    const value = this.get(key);
    return value === undefined ? byDefault : /^(true|yes|)$/.test(value);
  }

  child(name: string): FluentdSection | undefined {
    return this.children.find((child) => child.name === name);
  }

  /** The sections of this name at any depth. */
  all(name: string): FluentdSection[] {
    return this.children.flatMap((child) => [...(child.name === name ? [child] : []), ...child.all(name)]);
  }
}

export interface FluentdConfig {
  root: FluentdSection;
  /** Included files that were not found. Whatever they hold is missing from the rest. */
  unseenIncludes: string[];
}

const TOP_LEVEL = /^[ \t]*<(source|match|filter|label|system|worker)[\s>]/m;
const DEEPEST = 32;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", f: "\f", b: "\b", "0": "\0" };

const SPACE = /(?:\s|#.*)*/y;
const SINGLE_QUOTED = /'((?:\\[^]|[^'\\])*)'/y;
// Embedded Ruby may hold quotes of its own, and one more level of braces.
const DOUBLE_QUOTED = /"((?:\\[^]|#\{(?:[^{}]|\{[^{}]*\})*\}|#(?!\{)|[^"\\#])*)"/y;
const IN_DOUBLE_QUOTES = /\\([^])|#\{((?:[^{}]|\{[^{}]*\})*)\}/g;

/** Reads Fluentd's own format. Embedded Ruby becomes `UNKNOWN`, unless it only reads a variable. */
export function parseFluentd(text: string, context: ParseContext = {}): FluentdConfig | undefined {
  if (!TOP_LEVEL.test(text)) return undefined;
  const config: FluentdConfig = { root: new FluentdSection("ROOT"), unseenIncludes: [] };
  return new Reader(text, config, context, new Set()).readInto(config.root) ? config : undefined;
}

class Reader {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly config: FluentdConfig,
    private readonly context: ParseContext,
    private readonly included: Set<string>,
  ) {}

  /** False for text that Fluentd would refuse. */
  readInto(outer: FluentdSection): boolean {
    const open = [outer];
    for (this.take(SPACE); this.at < this.text.length; this.take(SPACE)) {
      const current = open.at(-1)!;
      const closed = this.take(/<\/(\w+)\s*>/y);
      const opened = closed ? undefined : this.take(/<(\w+)[ \t]*/y);
      if (closed) {
        if (open.length === 1 || open.pop()!.name !== closed[1]) return false;
      } else if (opened) {
        const section = new FluentdSection(opened[1]!, this.quoted() ?? this.take(/[^>\n]*/y)![0].trim());
        if (!this.take(/\s*>/y) || open.length > DEEPEST) return false;
        current.children.push(section);
        open.push(section);
      } else {
        const key = this.quoted() ?? this.take(/\S+/y)![0];
        const value = this.value();
        if (key === "@include") this.include(value, current);
        else current.params.set(key, value);
      }
    }
    return open.length === 1;
  }

  private value(): string {
    this.take(/[ \t]*/y);
    const json = this.take(/\[(?:"(?:\\.|[^"\\])*"|[^"\]])*\]|\{(?:"(?:\\.|[^"\\])*"|[^"}])*\}/y)?.[0];
    const rest = json === undefined ? this.quoted() : undefined;
    return (
      rest ??
      (json ?? "") +
        this.take(/.*/y)![0]
          .split(/(?:^|[ \t])#/)[0]!
          .trimEnd()
    );
  }

  private quoted(): string | undefined {
    const single = this.take(SINGLE_QUOTED)?.[1]?.replace(/\\(['\\])/g, "$1");
    if (single !== undefined) return single;
    return this.take(DOUBLE_QUOTED)?.[1]?.replace(IN_DOUBLE_QUOTES, (_, escaped?: string, code = "") =>
      escaped === undefined ? this.evaluate(code) : (ESCAPES[escaped] ?? escaped),
    );
  }

  private evaluate(code: string): string {
    const name = /^\s*ENV(?:\[|\.fetch\()\s*(['"])(\w+)\1\s*[\])]\s*(\|\|.*)?$/.exec(code)?.[2];
    return (name && this.context.variable?.(name)) ?? UNKNOWN;
  }

  private include(path: string, into: FluentdSection): void {
    const { files = {} } = this.context;
    const pattern = new Settings([["match", path.slice(path.lastIndexOf("/") + 1)]]);
    const names = Object.keys(files).filter((name) => matchesTag(pattern, name));
    if (names.length === 0) this.config.unseenIncludes.push(path);
    for (const name of names.toSorted().filter((each) => !this.included.has(each))) {
      const text = String(files[name]);
      const reader = new Reader(text, this.config, this.context, new Set([...this.included, name]));
      if (text === UNKNOWN || !reader.readInto(into)) this.config.unseenIncludes.push(name);
    }
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (found) this.at = pattern.lastIndex;
    return found ?? undefined;
  }
}

/** Whether the pattern of a `<match>` or `<filter>` takes this tag. `undefined` when it cannot be told. */
export function fluentdMatches(patterns: string, tag: string): boolean | undefined {
  if (patterns.includes(UNKNOWN)) return undefined;
  const toRegex = (pattern: string) =>
    pattern.replace(/\\[^]|\.\*\*|\*\*\.|\*\*|[^\w]/g, (token, at: number) => {
      const inBraces = pattern.lastIndexOf("{", at) > pattern.lastIndexOf("}", at);
      const special = { ".**": "(\\..*)?", "**.": "(.*\\.)?", "**": ".*", "*": "[^.]*", "{": "(", "}": ")" }[token];
      return special ?? (token === "," && inBraces ? "|" : token.at(-1)!.replace(/\W/, "\\$&"));
    });
  try {
    return (patterns.trim() || "**")
      .split(/\s+/)
      .some((pattern) => new RegExp(`^(?:${/^\/(.*)\/$/.exec(pattern)?.[1] ?? toRegex(pattern)})$`).test(tag));
  } catch {
    return undefined;
  }
}
