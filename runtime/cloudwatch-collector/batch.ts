import { DAY, floorTo } from "../cloudwatch/time";
import type { Cursor, LogEvent, Position } from "./position";
import { advance, compare, deliveredAt, markOf, MAX_MARKS, timeOfMark } from "./position";
import type { Scan } from "./scan";

export const BATCH_EVENTS = 20_000;
const BATCH_CHARACTERS = 4_000_000;

export interface BatchRequest {
  position: Position;
  /** Read no event later than this. */
  until: number;
  /** No more events can arrive before this time. */
  settledBefore: number;
  maxEvents: number;
}

export interface Batch {
  events: LogEvent[];
  /** What delivering the events does to the position. */
  step: Position;
  /** `full`: more is ready now. `crowded`: more is waiting to settle. `interrupted`: the run is out of time. */
  end: "complete" | "full" | "crowded" | "interrupted";
  pages: number;
}

/** The earliest of the events that it is given, up to the limits of a batch and within one day. */
class Earliest {
  events: LogEvent[] = [];
  /** The earliest event that did not fit. */
  firstLeftOut?: Cursor;

  constructor(private readonly maxEvents: number) {}

  add(more: LogEvent[]): void {
    const { firstLeftOut } = this;
    const sorted = inOrder([
      ...this.events,
      ...more.filter((event) => !firstLeftOut || compare(event, firstLeftOut) < 0),
    ]);
    const midnight = floorTo(DAY, sorted[0]?.time ?? 0) + DAY;
    let characters = 0;
    const fitting = sorted.findIndex((event, index) => {
      characters += event.message.length;
      return index > 0 && (index >= this.maxEvents || characters > BATCH_CHARACTERS || event.time >= midnight);
    });
    this.firstLeftOut = sorted[fitting] ?? firstLeftOut;
    this.events = fitting < 0 ? sorted : sorted.slice(0, fitting);
  }
}

/**
 * Reads the next events that are not delivered. Within a millisecond CloudWatch's order is not ours, so a batch that
 * ends inside one is cut only after all of that millisecond has been seen.
 */
export async function readBatch(scan: Scan, request: BatchRequest): Promise<Batch> {
  const { position, until, settledBefore } = request;
  const isDelivered = deliveredAt(position);
  const earliest = new Earliest(request.maxEvents);
  let completeBefore = position.cursor.time;
  let end: Batch["end"] = "interrupted";
  let pages = 0;
  for await (const page of scan(position.cursor.time, until)) {
    pages++;
    ({ completeBefore } = page);
    earliest.add(page.events.filter((event) => !isDelivered(event)));
    if (earliest.firstLeftOut && completeBefore > (earliest.events.at(-1) as LogEvent).time) end = "full";
    else if ((earliest.events.at(-MAX_MARKS - 1)?.time ?? -1) >= settledBefore) end = "crowded";
    else if (completeBefore > until) end = "complete";
    if (end !== "interrupted") break;
  }

  const bounds = [{ time: Math.min(completeBefore, settledBefore), id: "" }];
  if (earliest.firstLeftOut) bounds.push(earliest.events.at(-1) as LogEvent);
  const [reached = position.cursor] = bounds.toSorted(compare);
  const { time, id } = compare(reached, position.cursor) > 0 ? reached : position.cursor;
  const cursor = { time, id };

  const settled = earliest.events.filter((event) => compare(event, cursor) <= 0);
  const unsettled = earliest.events.slice(settled.length);
  const room = MAX_MARKS - advance(position, { cursor, marks: [] }).marks.length;
  if (unsettled.length <= room) {
    return { events: earliest.events, step: { cursor, marks: unsettled.map(markOf) }, end, pages };
  }
  return { events: settled, step: { cursor, marks: [] }, end: end === "interrupted" ? end : "crowded", pages };
}

/** The events of a step that an earlier run chose, unless this run ends before all of them are read. */
export async function readStep(scan: Scan, position: Position, step: Position): Promise<LogEvent[] | undefined> {
  const wasDelivered = deliveredAt(position);
  const isCovered = deliveredAt(step);
  const until = Math.max(
    step.cursor.time - (step.cursor.id ? 0 : 1),
    position.cursor.time,
    ...step.marks.map(timeOfMark),
  );
  const events: LogEvent[] = [];
  for await (const page of scan(position.cursor.time, until)) {
    for (const event of page.events) if (isCovered(event) && !wasDelivered(event)) events.push(event);
    if (page.completeBefore > until) return inOrder(events);
  }
  return undefined;
}

/** Sorted, and each event once. */
function inOrder(events: LogEvent[]): LogEvent[] {
  return events.toSorted(compare).filter((event, index, all) => index === 0 || event.id !== all[index - 1]?.id);
}
