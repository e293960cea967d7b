// Which events of a group have been delivered, in a size that does not grow with their number.
import { hash } from "node:crypto";

export interface LogEvent {
  time: number;
  id: string;
  stream: string;
  message: string;
}

/** A place in the order of events: by time, then by id. An empty id lies before every event of its millisecond. */
export interface Cursor {
  time: number;
  id: string;
}

/** Everything up to the cursor is delivered, and so are the marked events beyond it. */
export interface Position {
  cursor: Cursor;
  /** Events that were delivered while a late one could still arrive before them. */
  marks: string[];
}

/** More unsettled events than this are not marked. They wait until they have settled. */
export const MAX_MARKS = 2000;

export function compare(a: Cursor, b: Cursor): number {
  return a.time - b.time || (a.id < b.id ? -1 : Number(a.id > b.id));
}

/** The hash need only tell apart the events of one millisecond. */
export function markOf({ time, id }: Cursor): string {
  return `${time.toString(36)}.${hash("sha256", id, "base64url").slice(0, 10)}`;
}

export function timeOfMark(mark: string): number {
  return Number.parseInt(mark, 36);
}

export function deliveredAt({ cursor, marks }: Position): (event: Cursor) => boolean {
  const marked = new Set(marks);
  return (event) => compare(event, cursor) <= 0 || (marked.size > 0 && marked.has(markOf(event)));
}

/** A position after a step: a new cursor, and the marks that the step adds. */
export function advance(position: Position, step: Position): Position {
  const stillNeeded = position.marks.filter((mark) => timeOfMark(mark) >= step.cursor.time);
  return { cursor: step.cursor, marks: [...stillNeeded, ...step.marks] };
}
