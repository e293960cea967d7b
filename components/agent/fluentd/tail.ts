import { type FluentdParams, type FluentdSection, regexp, section } from "./config";

export interface TailSource {
  /** Paths. In one that holds `*`, `?` and `[…]` are wildcards too. Everything else is text. */
  paths: string[];
  exclude?: string[];
  /** A `*` in it stands for the file's path, with dots for slashes. */
  tag: string;
  /** Used by no other source. */
  positionFile: string;
  /** The `<parse>` section, such as `wholeLines()`. */
  parse: FluentdSection;
  /** The field that gets the file's path. */
  pathKey?: string;
  /** Further parameters, which win. */
  params?: FluentdParams;
}

/** Reads files from their first line, resumes after a restart, and follows a file that is renamed. */
export function tailSource({ paths, exclude = [], tag, positionFile, parse, pathKey, params }: TailSource) {
  const delimiter = delimiterFor(paths);
  const joinsLines = parse.params["@type"] === "multiline";
  const source = {
    "@type": "tail",
    path: paths.map(tailPath).join(delimiter),
    path_delimiter: delimiter === "," ? undefined : delimiter,
    exclude_path: exclude.length > 0 ? exclude.map(tailPath) : undefined,
    tag,
    path_key: pathKey,
    pos_file: positionFile,
    pos_file_compaction_interval: "24h",
    read_from_head: true,
    follow_inodes: true,
    refresh_interval: 5,
    // A glob that matches rotated names finds the old file again. Also waiting on it would read its last lines twice.
    rotate_wait: paths.every((path) => path.endsWith("*")) ? 0 : 30,
    emit_unmatched_lines: true,
    multiline_flush_interval: joinsLines ? 5 : undefined,
  };
  return section("source", { ...source, ...params }, [parse]);
}

/** Puts each line in `key`. With `firstLine`, a regular expression, other lines join the one before. */
export function wholeLines(key: string, firstLine?: string): FluentdSection {
  if (!firstLine) return section("parse", { "@type": "none", message_key: key });
  return section("parse", {
    "@type": "multiline",
    format_firstline: regexp(firstLine),
    format1: regexp(`(?<${key}>.*)`),
  });
}

/** Fluentd passes every path through strftime, and those with a `*` through Ruby's glob, which expands braces. */
function tailPath(path: string): string {
  const text = path.replaceAll("%", "%%");
  return path.includes("*") ? text.replace(/[\\{}]/g, "\\$&") : text;
}

/** The list has no escape, so its delimiter is something that no path holds. */
function delimiterFor(paths: string[]): string {
  const isFree = (delimiter: string) => paths.every((path) => !path.includes(delimiter));
  if (isFree(",")) return ",";
  let number = 0;
  while (!isFree(`<${number}>`)) number++;
  return `<${number}>`;
}
