import type { EcsLoggingOptions } from "./options";

/** What FireLens adds to each line: the container's id and name, the cluster, the task's ARN and its definition. */
const METADATA_BYTES = 450;
/** Fluent Bit starts a file each second, and counts the room that it has reserved in it. */
const SLACK_BYTES_PER_SECOND = 36_864;
const MEBIBYTE = 1_048_576;

export function bufferMbOf({ delivery = "durable", bufferMb }: EcsLoggingOptions): number {
  return bufferMb ?? (delivery === "durable" ? 2048 : 25);
}

/** How long the buffer takes to fill at the given rate, with one container writing. Blocking delivery has none. */
export function outageSeconds(options: EcsLoggingOptions): number | undefined {
  const { delivery = "durable", logRate } = options;
  if (!logRate) return undefined;
  const { linesPerSecond, lineBytes = 200 } = logRate;
  if (delivery === "blocking") return 0;
  if (delivery === "non-blocking") return Math.floor((bufferMbOf(options) * MEBIBYTE) / (linesPerSecond * lineBytes));
  const slack = SLACK_BYTES_PER_SECOND * Math.min(1, linesPerSecond);
  return Math.floor((bufferMbOf(options) * 1e6) / (linesPerSecond * (lineBytes + METADATA_BYTES) + slack));
}
