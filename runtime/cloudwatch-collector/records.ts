import type { LogRecord } from "../sinks/record";
import { timeParser } from "./message-time";
import type { LogEvent } from "./position";
import type { RdsInstance } from "./rds-instances";
import type { CollectedSource, RecordShape } from "./settings";

type Fields = Record<string, unknown>;

/** A message's own field of such a name gains `parsed_`. Fluentd refuses a request in which `time` is text. */
const RESERVED = /^(timestamp|time|id|message|tag|account|region|logGroup|logStream|rds)$/i;
/** Deeper JSON is left as text, since it could overflow the stack of any parser on its way. */
const MAX_DEPTH = 64;

export function recordMaker(shape: RecordShape, source: Pick<CollectedSource, "accountId" | "region">) {
  const { tag, mergeJson, messageTime, includeNames } = shape;
  const { accountId: account, region } = source;
  const pattern = shape.fieldPattern === undefined ? undefined : new RegExp(shape.fieldPattern);
  const parseTime = timeParser(messageTime?.format);

  function timeOf({ time, message }: LogEvent, parsed: Fields): number {
    if (!messageTime) return time;
    const text = messageTime.field === undefined ? message : parsed[messageTime.field];
    return (typeof text === "string" || typeof text === "number" ? parseTime(String(text), time) : undefined) ?? time;
  }

  return (logGroup: string, event: LogEvent, rds?: RdsInstance): LogRecord => {
    const { id, message, stream: logStream } = event;
    const parsed = { ...(mergeJson && jsonFields(message)), ...pattern?.exec(message)?.groups };
    const added = Object.entries(parsed).map(([name, value]) => [RESERVED.test(name) ? `parsed_${name}` : name, value]);
    const names = includeNames ? { logGroup, logStream } : undefined;
    const fields = { message, tag, account, region, ...names, rds, ...Object.fromEntries(added) };
    return { id, time: timeOf(event, parsed), fields };
  };
}

function jsonFields(message: string): Fields | undefined {
  if (!/^\s*\{/.test(message)) return undefined;
  try {
    const fields = JSON.parse(message, /\d{16}/.test(message) ? keepLongIntegers : undefined) as Fields;
    return isWithin(fields, MAX_DEPTH) ? fields : undefined;
  } catch {
    return undefined;
  }
}

/** An id of 64 bits would lose its last digits as a number, so it becomes text. */
function keepLongIntegers(_name: string, value: unknown, context?: { source?: string }): unknown {
  const text = context?.source ?? "";
  return typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(text) ? text : value;
}

function isWithin(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  return depth > 0 && Object.values(value).every((inner) => isWithin(inner, depth - 1));
}
