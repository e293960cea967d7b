import { parse } from "yaml";
import { UNKNOWN } from "../resource";
import { isObject, listOf, objectsIn } from "../values";

/** The settings of one section. Names ignore case, and one may be given several times. */
export class Settings {
  private readonly entries: [string, string][];

  constructor(entries: [string, string][] = []) {
    this.entries = entries.map(([key, value]) => [key.toLowerCase(), value]);
  }

  /** The plugin's name, in lower case. */
  get name(): string {
    return this.get("name")?.toLowerCase() ?? "";
  }

  get keys(): string[] {
    return this.entries.map(([key]) => key);
  }

  get(key: string): string | undefined {
    return this.all(key)[0];
  }

  all(key: string): string[] {
    return this.entries.filter(([name]) => name === key).map(([, value]) => value);
  }

  isOn(key: string): boolean {
    return /^(on|true|yes)$/i.test(this.get(key) ?? "");
  }
}

export interface FluentBitConfig {
  service: Settings;
  inputs: Settings[];
  filters: Settings[];
  outputs: Settings[];
  parsers: Settings[];
  /** Every section header of a classic config, in upper case and in order. */
  headers: string[];
  /** Included files that were not found. Whatever they hold is missing from the rest. */
  unseenIncludes: string[];
}

export interface ParseContext {
  /** The files beside this one, by name, for includes. */
  files?: Record<string, unknown>;
  /** The value of a variable. One that it does not know becomes `UNKNOWN`. Without it, `${NAME}` stays as it is. */
  variable?(name: string): string | undefined;
}

type RawSection = { header: string; entries: [string, string][] };
type Raw = { sections: RawSection[]; variables: Map<string, string>; unseen: string[]; read: Set<string> };

const CLASSIC = /^\s*(\[(SERVICE|INPUT|FILTER|OUTPUT|(MULTILINE_)?PARSER)]|@INCLUDE )/im;

/** Reads the classic format or YAML. `undefined` for text that is neither. */
export function parseFluentBit(text: string, { files = {}, variable }: ParseContext = {}): FluentBitConfig | undefined {
  const raw: Raw = { sections: [], variables: new Map(), unseen: [], read: new Set() };
  if (!readInto(raw, text, files)) return undefined;
  const expand = (value: string) =>
    value.replace(/\$\{([^}:]+)(?::-[^}]*)?}/g, (whole, name: string) => {
      return raw.variables.get(name) ?? (variable ? (variable(name) ?? UNKNOWN) : whole);
    });
  const entriesUnder = (header: string) =>
    raw.sections
      .filter((section) => section.header === header)
      .map(({ entries }) => entries.map(([key, value]): [string, string] => [key, expand(value)]));
  const sections = (header: string) => entriesUnder(header).map((entries) => new Settings(entries));
  return {
    service: new Settings(entriesUnder("SERVICE").flat()),
    inputs: sections("INPUT"),
    filters: sections("FILTER"),
    outputs: sections("OUTPUT"),
    parsers: sections("PARSER"),
    headers: raw.sections.map(({ header }) => header),
    unseenIncludes: raw.unseen,
  };
}

function readInto(raw: Raw, text: string, files: Record<string, unknown>): boolean {
  const include = (path: string) => {
    const pattern = new RegExp(`^${wildcard(path.slice(path.lastIndexOf("/") + 1))}$`);
    const names = Object.keys(files).filter((name) => pattern.test(name));
    if (names.length === 0) raw.unseen.push(path);
    for (const name of names.filter((each) => !raw.read.has(each))) {
      raw.read.add(name);
      if (!readInto(raw, String(files[name]), files) && String(files[name]).includes(UNKNOWN)) raw.unseen.push(name);
    }
  };
  return readYaml(raw, text, include) || readClassic(raw, text, include);
}

function readClassic(raw: Raw, text: string, include: (path: string) => void): boolean {
  if (!CLASSIC.test(text)) return false;
  let current: RawSection | undefined;
  for (const line of text.split("\n").map((each) => each.trim())) {
    const header = /^\[(\w+)]/.exec(line)?.[1];
    const [, key, value = ""] = /^([^#\s]\S*)\s*(.*)$/s.exec(line) ?? [];
    if (header) raw.sections.push((current = { header: header.toUpperCase(), entries: [] }));
    else if (key?.toUpperCase() === "@INCLUDE") include(value);
    else if (key?.toUpperCase() === "@SET") raw.variables.set(value.split("=")[0]!, value.replace(/^[^=]*=/, ""));
    else if (key) current?.entries.push([key, value]);
  }
  return true;
}

function readYaml(raw: Raw, text: string, include: (path: string) => void): boolean {
  if (!/^["']?(pipeline|service|includes|parsers)["']?:/m.test(text) && !text.startsWith("{")) return false;
  let document: unknown;
  try {
    // Fluent Bit takes every scalar as text, and lets a key repeat.
    document = parse(text, { schema: "failsafe", uniqueKeys: false, logLevel: "error" });
  } catch {
    return false;
  }
  if (!isObject(document) || !["pipeline", "service", "includes", "parsers"].some((key) => key in document))
    return false;
  const { env, service, parsers, pipeline, includes } = document;
  for (const [name, value] of Object.entries(isObject(env) ? env : {})) raw.variables.set(name, String(value));
  const parts = { SERVICE: service, PARSER: parsers, INPUT: pipeline?.inputs, FILTER: pipeline?.filters };
  for (const [header, part] of Object.entries({ ...parts, OUTPUT: pipeline?.outputs })) {
    for (const section of objectsIn(part)) {
      const entries = Object.entries(section).flatMap(([key, values]) =>
        listOf(values).flatMap((value): [string, string][] => (typeof value === "string" ? [[key, value]] : [])),
      );
      raw.sections.push({ header, entries });
    }
  }
  for (const path of listOf(includes)) include(String(path));
  return true;
}

const wildcard = (text: string) => text.replace(/[^\w*]/g, "\\$&").replace(/\*+/g, ".*");

/** Whether a filter or an output gets records with this tag. `undefined` when it cannot be told. */
export function matchesTag(section: Settings, tag: string): boolean | undefined {
  const [match, regex] = [section.get("match"), section.get("match_regex")];
  if (`${match}${regex}`.includes(UNKNOWN)) return undefined;
  if (match !== undefined && new RegExp(`^${wildcard(match)}$`).test(tag)) return true;
  try {
    // It must match at the start, and at least one character.
    return regex !== undefined && !!new RegExp(regex, "y").exec(tag)?.[0];
  } catch {
    // Onigmo has syntax that JavaScript lacks.
    return undefined;
  }
}

/** How often an output tries a chunk again before it discards it. */
export function retriesOf(output: Settings): number {
  const limit = output.get("retry_limit")?.toLowerCase();
  if (limit === "no_retries") return 0;
  if (limit?.includes(UNKNOWN) || limit?.includes("${")) return Infinity;
  const isUnlimited = limit !== undefined && ["no_limits", "false", "off"].includes(limit);
  if (output.name === "s3" && (isUnlimited || limit === undefined)) return 5;
  return isUnlimited ? Infinity : Number.parseInt(limit ?? "1") || 1;
}

/** Whether an input's records wait on disk, which takes a setting of the service and one of the input. */
export function buffersOnDisk({ service }: FluentBitConfig, input: Settings): boolean {
  const inherited = service.isOn("storage.inherit") ? service.get("storage.type") : undefined;
  return !!service.get("storage.path") && (input.get("storage.type") ?? inherited)?.toLowerCase() === "filesystem";
}
