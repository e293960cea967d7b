import type { LogApi, LogFile } from "../../runtime/rds-sync/log-api";

export interface StoredFile {
  name: string;
  content: Buffer;
  lastWritten: number;
  /** The hour in its markers. */
  hour: number;
  /** The name that it was created under. */
  liveName: string;
}

export type RdsCall = "list" | "download" | "chunk" | "portion";

export const TRUNCATION_NOTICE = " [Your log message was truncated]";

export function rdsError(name: string, message = name): Error {
  return Object.assign(new Error(message), { name });
}

const hourLabel = (hour: number) => `2026-12-${String(1 + Math.floor(hour / 24)).padStart(2, "0")}.${hour % 24}`;

/** The log files of an RDS instance, with the faults that users of the real service have reported. */
export class FakeInstance implements LogApi {
  readonly files: StoredFile[] = [];
  readonly calls: { call: RdsCall; name?: string }[] = [];
  hour = 0;
  stopped = false;
  downloadDenied = false;
  portionBytes = 1024 * 1024;
  chunkBytes = 64 * 1024;
  /** What `AdditionalDataPending` says. */
  pending: "truth" | "always" | "never" = "truth";
  /** What a marker becomes at the end of a file whose hour is over. */
  endOfHour: "next-hour" | "zero" = "next-hour";
  /** A download follows the name, not the file, so that a rotation splices two files. */
  splices = false;
  /** Runs before each call and each chunk of a download. It may throw, or change the files. */
  before: (call: RdsCall, name?: string) => unknown = () => {};

  constructor(private readonly now: () => number = Date.now) {}

  file(name: string): StoredFile | undefined {
    return this.files.find((file) => file.name === name);
  }

  write(name: string, data: string | Buffer, lastWritten = this.now()): StoredFile {
    const file = this.file(name) ?? { name, liveName: name, content: Buffer.alloc(0), lastWritten, hour: this.hour };
    if (!this.files.includes(file)) this.files.push(file);
    return Object.assign(file, { content: Buffer.concat([file.content, Buffer.from(data)]), lastWritten });
  }

  remove(name: string): void {
    const file = this.file(name);
    if (file) this.files.splice(this.files.indexOf(file), 1);
  }

  /** MySQL's rotation, by default to the name with the file's hour. It replaces a file of that name. */
  rotate(name: string, to = `${name}.${hourLabel(this.file(name)!.hour)}`): string {
    const file = this.file(name)!;
    this.remove(to);
    file.name = to;
    this.hour = Math.max(this.hour, file.hour + 1);
    return to;
  }

  /** SQL Server's and the audit plugin's rotation: every suffix goes up by one. */
  shift(name: string): void {
    for (const file of this.files.filter(({ liveName }) => liveName === name)) {
      file.name = `${name}.${Number(file.name.slice(name.length + 1)) + 1}`;
    }
  }

  count(call: RdsCall): number {
    return this.calls.filter((made) => made.call === call).length;
  }

  async list(contains = ""): Promise<LogFile[]> {
    await this.enter("list");
    const matching = this.files.filter(({ name }) => name.includes(contains));
    return matching.map(({ name, content, lastWritten }) => ({ name, size: content.length, lastWritten }));
  }

  async *download(name: string): AsyncGenerator<Buffer> {
    await this.enter("download", name);
    if (this.downloadDenied) throw rdsError("AccessDenied");
    const opened = this.existing(name);
    for (let offset = 0; ;) {
      const file = this.splices ? this.file(name) : opened;
      const chunk = file?.content.subarray(offset, offset + this.chunkBytes);
      if (!chunk?.length) return;
      offset += chunk.length;
      yield chunk;
      await this.before("chunk", name);
    }
  }

  async portion(name: string, marker: string | undefined, lines: number) {
    await this.enter("portion", name);
    const named = this.existing(name);
    const { file, start } = this.resolve(named, marker, lines);
    if (!file) return { data: "", marker: marker!, pending: this.pending === "always" };
    const { content } = file;

    let end = start;
    for (let taken = 0; taken < lines && end < content.length && end - start <= this.portionBytes; taken++) {
      end = content.indexOf("\n", end) + 1 || content.length;
    }
    const bytes = content.subarray(start, Math.min(end, start + this.portionBytes));
    if (bytes.includes(0)) throw rdsError("InvalidParameterValue", "This file contains binary data");
    const notice = end - start > this.portionBytes ? TRUNCATION_NOTICE : "";
    const data = bytes.toString("latin1").replace(/[\x80-\xff]/g, "?") + notice;

    const more = end < content.length;
    const hourIsOver = !more && named.name === named.liveName && this.isHourly(file) && file.hour < this.hour;
    const jump = this.endOfHour === "zero" ? "0" : `${hourLabel(file.hour + 1)}:0`;
    const next =
      hourIsOver && (file === named || file.hour + 1 === named.hour) ? jump : `${hourLabel(file.hour)}:${end}`;
    return { data, marker: next, pending: this.pending === "truth" ? more : this.pending === "always" };
  }

  /** On a live name, a marker's hour selects the file. On a rotated name only its offset counts. */
  private resolve(named: StoredFile, marker: string | undefined, lines: number): { file?: StoredFile; start: number } {
    if (marker === undefined) {
      const all = named.content.toString("latin1").split(/(?<=\n)/);
      return { file: named, start: all.slice(0, -lines).join("").length };
    }
    if (marker === "0") return { file: named, start: 0 };
    const [label, offset] = marker.split(":");
    const start = Number(offset);
    if (named.name !== named.liveName || !this.isHourly(named)) return { file: named, start };
    const file = this.files.find(({ liveName, hour }) => liveName === named.name && hourLabel(hour) === label);
    // The next hour's file does not exist before the rotation. A purged hour reads the live file at the stale offset.
    if (!file) return { file: label === hourLabel(named.hour + 1) ? undefined : named, start };
    const chains = file.hour + 1 === named.hour && start >= file.content.length;
    return chains ? { file: named, start: 0 } : { file, start };
  }

  private isHourly({ liveName }: StoredFile): boolean {
    return /^(slowquery|general)\//.test(liveName);
  }

  private existing(name: string): StoredFile {
    const file = this.file(name);
    if (!file) throw rdsError("DBLogFileNotFoundFault");
    return file;
  }

  private async enter(call: RdsCall, name?: string): Promise<void> {
    this.calls.push({ call, name });
    await this.before(call, name);
    if (this.stopped) throw rdsError("DBInstanceNotReadyFault");
  }
}
