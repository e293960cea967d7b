import type { LogRecord } from "../sinks";
import type { Job } from "./job";
import { timeOfLine } from "./line-time";
import { folderOf } from "./names";

export interface Batch {
  /** The file's name. */
  name: string;
  key: string;
  /** With their line breaks. */
  lines: string[];
  /** The id of each line's record, by its index in the batch. */
  idOf(index: number): string;
  /** The time of lines that have none and follow none. */
  time: number;
  flaws: Set<string>;
}

/** Sends lines as they are to the bucket, and as records to the other destinations. Returns the last line's time. */
export async function ship(job: Job, { name, key, lines, idOf, time, flaws }: Batch): Promise<number> {
  const { archive, sink, instance, cluster } = job;
  const text = Buffer.from(lines.join(""));
  const metadata = () => ({ "read-by": "portions", ...(flaws.size > 0 && { inexact: [...flaws].join("; ") }) });
  await archive?.write({ key, gzip: job.settings.gzip, metadata }, async (object) => {
    await object.write(text);
    await object.commit();
  });

  if (sink) {
    const records = lines.map((line, index): LogRecord => {
      time = timeOfLine(line) ?? time;
      return { id: idOf(index), time, fields: { message: line.replace(/\r?\n$/, ""), instance, cluster, file: name } };
    });
    const labels = { source: "rds", instance, log: folderOf(name).slice(0, -1) || "other" };
    await sink.write({ key, labels, records });
  }
  job.run.bytes += text.length;
  return time;
}
