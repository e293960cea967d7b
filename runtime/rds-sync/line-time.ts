/** PostgreSQL, MySQL, Oracle, SQL Server, and MariaDB's error log. */
const ISO =
  /^(?:# Time: )?(\d{4}-\d\d-\d\d)[T ] ?(\d\d?):(\d\d:\d\d(?:\.\d+)?) ?(Z|[+-]\d\d(?::?\d\d)?|[A-Z]{2,4}T?[:,])?/;
/** MariaDB's slow, general and audit logs. */
const COMPACT = /^(?:# Time: )?(?:20)?(\d\d)(\d\d)(\d\d) {1,2}(\d\d?):(\d\d:\d\d)/;
/** Aurora MySQL's audit log. */
const MICROSECONDS = /^(\d{13})\d{3},/;

/** The time that a log line starts with. One without a zone is taken as UTC, which is what RDS logs in by default. */
export function timeOfLine(line: string): number | undefined {
  const iso = ISO.exec(line);
  if (iso) return parse(iso[1]!, iso[2]!, iso[3]!, iso[4]);
  const compact = COMPACT.exec(line);
  if (compact) return parse(`20${compact.slice(1, 4).join("-")}`, compact[4]!, compact[5]!);
  return Number(MICROSECONDS.exec(line)?.[1]) || undefined;
}

function parse(day: string, hour: string, rest: string, zone = "Z"): number | undefined {
  const offset = /^(UTC|GMT)/.test(zone) ? "Z" : zone.replace(/^[+-]\d\d$/, "$&:00");
  // The name of any other zone is ambiguous, and does not parse.
  return Date.parse(`${day}T${hour.padStart(2, "0")}:${rest}${offset}`) || undefined;
}
