const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const ZONE = "(?<zone>Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)";

const DIRECTIVES: Record<string, string> = {
  Y: "(?<year>\\d{4})",
  y: "(?<shortYear>\\d\\d)",
  m: "(?<month>\\d\\d?)",
  b: "(?<monthName>[A-Za-z]{3})",
  d: "(?<day>\\d\\d?)",
  H: "(?<hour>\\d\\d?)",
  M: "(?<minute>\\d\\d)",
  S: "(?<second>\\d\\d)",
  L: "(?<fraction>\\d+)",
  z: ZONE,
  s: "(?<epoch>\\d+)",
  "%": "%",
};

const ISO_TIME = new RegExp(`${sourceOf("%Y-%m-%d")}[T ]${sourceOf("%H:%M:%S")}(?:[.,]${DIRECTIVES.L})? ?${ZONE}?`);
const EPOCH = /^(?<epoch>\d{9,19})(?:\.(?<fraction>\d+))?$/;
/** The year 3000. */
const LATEST = 32_503_680_000_000;

function sourceOf(format: string): string {
  return format.replace(/%(.)|( +)|[^\w]/g, (text, letter?: string, spaces?: string) => {
    if (spaces) return " +";
    return letter ? (DIRECTIVES[letter] ?? "") : `\\${text}`;
  });
}

/** Finds a time in text: in a `strftime` format, or else ISO 8601 or a count since the epoch. With no zone it is UTC. */
export function timeParser(format?: string): (text: string, eventTime: number) => number | undefined {
  const patterns = format ? [new RegExp(sourceOf(format))] : [EPOCH, ISO_TIME];
  return (text, eventTime) => {
    const parts = patterns.map((pattern) => pattern.exec(text)?.groups).find(Boolean);
    const time = parts ? timeOf(parts, eventTime) : Number.NaN;
    return time >= 0 && time < LATEST ? time : undefined;
  };
}

function timeOf(parts: Record<string, string | undefined>, eventTime: number): number {
  const { epoch, fraction = "", shortYear, monthName, hour = 0, minute = 0, second = 0, zone = "" } = parts;
  const milliseconds = Number(fraction.padEnd(3, "0").slice(0, 3));
  // Seconds have up to ten digits. Milli-, micro- and nanoseconds all start with the same thirteen.
  if (epoch) return epoch.length <= 10 ? Number(epoch) * 1000 + milliseconds : Number(epoch.slice(0, 13));

  const month = monthName ? MONTHS.indexOf(monthName.toLowerCase()) : Number(parts.month) - 1;
  const [, sign = "+", zoneHours = 0, zoneMinutes = 0] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  const offset = Number(`${sign}1`) * (Number(zoneHours) * 60 + Number(zoneMinutes)) * 60_000;
  const inYear = (year: number) => {
    const date = new Date(Date.UTC(year, month, Number(parts.day), +hour, +minute, +second, milliseconds));
    // Date.UTC rolls 30 February and hour 25 over.
    const isReal = date.getUTCMonth() === month && date.getUTCHours() === +hour;
    return isReal ? date.getTime() - offset : Number.NaN;
  };
  if (parts.year ?? shortYear) return inYear(Number(parts.year ?? `20${shortYear}`));

  // Syslog gives no year. Around New Year, the nearest is not the event's own.
  const year = new Date(eventTime).getUTCFullYear();
  const candidates = [year - 1, year, year + 1].map(inYear).filter((time) => !Number.isNaN(time));
  return candidates.toSorted((a, b) => Math.abs(a - eventTime) - Math.abs(b - eventTime))[0] ?? Number.NaN;
}
