/** One event or line. It is stored as `{ timestamp, id, ...fields }`. */
export interface LogRecord {
  /** The same on every attempt, unique among the source's records, and at most 512 bytes. */
  id: string;
  /** Milliseconds since the epoch. */
  time: number;
  /** Such as `message`. It holds neither `id` nor `timestamp`. */
  fields: Record<string, unknown>;
}

/** Records that are delivered together. It is held in memory, so keep it to a few megabytes. */
export interface RecordBatch {
  /** The object's key below the prefix, without `.json.gz`. A retry must use the same one. */
  key: string;
  /** Leave an object that already has this key as it is. Otherwise a retry overwrites it. */
  keepExisting?: boolean;
  /** Loki's stream labels. Use only those with few values. */
  labels: Record<string, string>;
  records: LogRecord[];
}

export interface RecordSink {
  /** Resolves once the destination has every record. After a failure, write the batch again. */
  write(batch: RecordBatch): Promise<void>;
}

export function toJson({ id, time, fields }: LogRecord): string {
  return JSON.stringify({ timestamp: new Date(time).toISOString(), id, ...fields });
}

/** Splits items, in order, into lists within both limits. An item over the byte limit goes alone. */
export function* chunksOf<Item>(
  items: Iterable<Item>,
  textOf: (item: Item) => string,
  limit: { bytes: number; items: number },
): Generator<Item[]> {
  let chunk: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    const size = Buffer.byteLength(textOf(item));
    if (chunk.length > 0 && (bytes + size > limit.bytes || chunk.length >= limit.items)) {
      yield chunk;
      chunk = [];
      bytes = 0;
    }
    chunk.push(item);
    bytes += size;
  }
  if (chunk.length > 0) yield chunk;
}
