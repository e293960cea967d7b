const DAY = 86_400_000;

export function addDays(day: string, days: number): string {
  return new Date(Date.parse(day) + days * DAY).toISOString().slice(0, 10);
}

/** pgBadger's weeks start on Sunday, and on the first of January. */
export class Calendar {
  constructor(private readonly startsOnMonday: boolean) {}

  /** The Sunday or Monday on or before a day. */
  weekStart(day: string): string {
    return addDays(day, -((new Date(day).getUTCDay() + (this.startsOnMonday ? 6 : 0)) % 7));
  }

  /** The folder of a day's weekly report. Week 01 holds the days before the year's first whole week. */
  weekFolder(day: string): string {
    const year = day.slice(0, 4);
    const sinceNewYear = (Date.parse(this.weekStart(day)) - Date.parse(`${year}-01-01`)) / DAY;
    return `${year}/week-${String(Math.floor(sinceNewYear / 7) + 2).padStart(2, "0")}`;
  }
}

export function dayFolder(day: string): string {
  return day.replaceAll("-", "/");
}
