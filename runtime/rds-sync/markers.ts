/** A place between two lines: so many lines past a marker. Lines can be counted where damaged text hides bytes. */
export interface Position {
  marker: string;
  skip: number;
}

/** Without a marker, RDS returns only the end of a file. */
export const START: Position = { marker: "0", skip: 0 };

/** Markers are documented as opaque. In practice they are an hour, a colon and a byte offset. */
const MARKER = /^(.+):(\d+)$/;

export function offsetOf(marker: string): number | undefined {
  if (marker === START.marker) return 0;
  const digits = MARKER.exec(marker)?.[2];
  return digits === undefined ? undefined : Number(digits);
}

/** The marker of another offset in the same file. */
export function withOffset(marker: string, offset: number): string {
  return `${MARKER.exec(marker)?.[1] ?? marker}:${offset}`;
}

/**
 * Whether `next` lies further on in the same file. At the end of an hour RDS answers with the start of the next
 * hour's file, or with `0`, while lines still land in this one.
 */
export function movesOn(marker: string, next: string): boolean {
  const [from, to] = [offsetOf(marker), offsetOf(next)];
  return from === undefined || to === undefined ? next !== marker && to !== 0 : to > from;
}

/** The same place, under the hour that RDS now gives the file. An older hour selects another file, or nothing. */
export function inHourOf(current: string, position: Position): Position {
  const offset = offsetOf(position.marker);
  return offset && MARKER.test(current) ? { ...position, marker: withOffset(current, offset) } : position;
}
