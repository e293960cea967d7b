export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** CloudWatch takes events up to this old, so a group can hold some from before it was created. */
export const MAX_EVENT_AGE = 14 * DAY;

/** The start of the hour or UTC day that holds a time. */
export function floorTo(length: number, time: number): number {
  return Math.floor(time / length) * length;
}
