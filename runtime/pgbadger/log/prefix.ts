/** What the first line of an entry says. A field is absent if the prefix lacks it. */
export interface Heading {
  time: string;
  pid: string;
  level: string;
  message: string;
  user?: string;
  database?: string;
  client?: string;
  application?: string;
  sqlState?: string;
  queryId?: string;
}

const TIME = String.raw`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d`;
const ZONE = String.raw`(?: [A-Za-z0-9+-]{1,6})?`;

/** The pattern of each `log_line_prefix` escape. Names have at most 63 bytes, which also bounds backtracking. */
const ESCAPES: Record<string, string> = {
  t: `(?<time>${TIME})${ZONE}`,
  m: String.raw`(?<time>${TIME})\.\d+${ZONE}`,
  p: String.raw`(?<pid>\d+)`,
  u: "(?<user>.{0,63}?)",
  d: "(?<database>[^@]{0,63}?)",
  a: "(?<application>.{0,63}?)",
  r: String.raw`(?<client>[^\s()]{1,255}(?=\(\d+\))|\[local\]|)(?:\(\d+\))?`,
  h: String.raw`(?<client>\[local\]|[\w.:-]{0,255}?)`,
  e: "(?<sqlState>[0-9A-Z]{5})",
  Q: String.raw`(?<queryId>-?\d+)`,
  s: `(?:${TIME}${ZONE})?`,
  n: String.raw`\d+\.\d+`,
  l: String.raw`\d+`,
  P: String.raw`\d*`,
  x: String.raw`\d*`,
  v: String.raw`[\d/]*`,
  c: "[0-9a-f.]*",
  i: ".{0,63}?",
  b: ".{0,63}?",
  "%": "%",
};

const LEVELS = "LOG|WARNING|ERROR|FATAL|PANIC|NOTICE|INFO|DEBUG|DETAIL|HINT|CONTEXT|STATEMENT|QUERY|LOCATION|BACKTRACE";

/** Returns a reader of lines that start with this `log_line_prefix`. */
export function headingReader(prefix: string): (line: string) => Heading | undefined {
  const named = new Set<string>();
  const patternOf = (part: string) =>
    part
      .replace(/%(.)|[^\w]/g, (text, escape?: string) => (escape ? (ESCAPES[escape] ?? "") : `\\${text}`))
      // Of two escapes that give one field, the first counts.
      .replace(/\(\?<(\w+)>/g, (group, field: string) => (named.has(field) ? "(?:" : (named.add(field), group)));
  // Background processes stop at %q.
  const [, always = "", inSessions = ""] = /^((?:[^%]|%[^q])*)(?:%q(.*))?$/.exec(prefix) ?? [];
  const start = `${patternOf(always)}(?:${patternOf(inSessions)})?`;
  const pattern = new RegExp(`^${start}(?<level>${LEVELS}):  ?(?:[0-9A-Z]{5}: )?(?<message>.*)$`, "s");
  return (line) => pattern.exec(line)?.groups as Heading | undefined;
}

/** The prefix that pgBadger is given, whatever the database's. */
export const PGBADGER_PREFIX = "%t [%p]: user=%u,db=%d,app=%a,client=%h,state=%e,id=%Q ";

/** pgBadger skips a line whose names have other characters, and makes a folder of a database's name. */
export function plainName(name = ""): string {
  return name.replace(/[^\w[\].-]/g, "_").replace(/^(?=\.|\d+$)/, "_");
}

export function writeHeading({ time, pid, level, sqlState = "00000", queryId = "0", ...names }: Heading): string {
  const application = (names.application ?? "").replace(/[^\w[\] .:/-]/g, "_");
  const session = `user=${plainName(names.user)},db=${plainName(names.database)},app=${application}`;
  const client = (names.client ?? "").replace(/%.*/, "").replace(/[^a-zA-Z0-9[\].:-]/g, "-");
  return `${time} [${pid}]: ${session},client=${client},state=${sqlState},id=${queryId} ${level}:  `;
}
