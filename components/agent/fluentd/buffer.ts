import { type FluentdParams, type FluentdSection, section } from "./config";

export interface FileBuffer {
  /** A folder on a disk that outlives the process, used by no other output. */
  path: string;
  /** Chunk keys other than time: `tag`, or fields of the record. */
  keys?: string[];
  /** Makes a chunk for each slice of the events' own time. */
  slice?: TimeSlice;
  /** Sends chunks this often. Without it, a sliced buffer sends a chunk when it is full or its slice is over. */
  flushSeconds?: number;
  chunkMegabytes?: number;
  totalMegabytes: number;
  /** Further parameters, which win. */
  params?: FluentdParams;
}

export interface TimeSlice {
  seconds: number;
  /** How long a slice stays open for late lines. */
  waitSeconds: number;
  /** Such as `Asia/Tokyo` or `+09:00`. Slices are in UTC without it. */
  timeZone?: string;
}

export const DEFAULT_CHUNK_MEGABYTES = 8;

/** A buffer that never discards: it retries for ever, and holds up the input when it is full. */
export function fileBuffer(buffer: FileBuffer): FluentdSection {
  const { path, keys = [], slice, chunkMegabytes = DEFAULT_CHUNK_MEGABYTES, totalMegabytes } = buffer;
  const flushSeconds = buffer.flushSeconds ?? (slice ? undefined : 5);
  return section(`buffer ${[...keys, ...(slice ? ["time"] : [])].join(",")}`, {
    "@type": "file",
    path,
    timekey: slice?.seconds,
    timekey_wait: slice?.waitSeconds,
    timekey_use_utc: slice && !slice.timeZone,
    timekey_zone: slice?.timeZone,
    chunk_limit_size: `${chunkMegabytes}m`,
    total_limit_size: `${totalMegabytes}m`,
    flush_mode: flushSeconds ? "interval" : "lazy",
    flush_interval: flushSeconds,
    flush_thread_count: 2,
    // The stock pause of a second after each chunk makes a backlog drain slowly.
    flush_thread_burst_interval: 0.05,
    flush_at_shutdown: true,
    retry_forever: true,
    retry_max_interval: 30,
    overflow_action: "block",
    ...buffer.params,
  });
}
