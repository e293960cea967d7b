import type { Group } from "../cloudwatch/groups";
import { DAY, floorTo, HOUR, MAX_EVENT_AGE } from "../cloudwatch/time";
import type { ExportSettings } from "./settings";
import type { ExportCheckpoint, Span } from "./state";

export type Timing = Pick<ExportSettings, "windowHours" | "settleHours" | "startTime" | "endTime">;

/** CloudWatch may take this long to delete expired events. */
const EXPIRY_DELAY = 3 * DAY;

/** The oldest span of a group that has settled and is not exported yet. */
export function nextSpan(
  timing: Timing,
  group: Group,
  checkpoint: Pick<ExportCheckpoint, "done" | "hourlyUntil"> | undefined,
  { firstRunAt, now }: { firstRunAt: number; now: number },
): Span | undefined {
  const { done = [], hourlyUntil = 0 } = checkpoint ?? {};
  const window = timing.windowHours * HOUR;
  const settle = timing.settleHours * HOUR;
  const expired = group.retentionDays ? now - group.retentionDays * DAY - EXPIRY_DELAY : 0;
  const wanted = timing.startTime ?? floorTo(window, firstRunAt - settle) - window;
  // Other settings may have given the first run an earlier start.
  const begun = timing.startTime === undefined ? (done[0]?.[0] ?? Infinity) : Infinity;
  let from = Math.max(Math.min(wanted, begun), floorTo(window, Math.max(group.createdAt - MAX_EVENT_AGE, expired)));
  let limit = timing.endTime ?? Infinity;
  for (const [start, end] of done) {
    if (start <= from) from = Math.max(from, end);
    else limit = Math.min(limit, start);
  }

  // A task cannot end before its group began, so the first one takes in all that is older.
  const anchor = Math.max(from, group.createdAt);
  const isFarBehind = floorTo(DAY, anchor) + 2 * DAY <= now - settle;
  const length = anchor < hourlyUntil ? HOUR : isFarBehind ? DAY : window;
  const to = Math.min(floorTo(length, anchor) + length, limit);
  if (to + settle > now || to <= from) return undefined;
  if (to > group.createdAt) return [from, to];
  // What is left before the group's creation cannot be asked for. Look beyond it.
  const beyond = { done: withSpan(done, [from, to]), hourlyUntil };
  return nextSpan(timing, group, beyond, { firstRunAt, now });
}

export function withSpan(done: Span[], added: Span): Span[] {
  const merged: Span[] = [];
  for (const [from, to] of [...done, added].toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else merged.push([from, to]);
  }
  return merged;
}
