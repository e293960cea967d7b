import { crc32, gunzipSync } from "node:zlib";
import type { Job } from "../../../runtime/rds-sync/job";
import { Archive } from "../../../runtime/rds-sync/object-writer";
import { syncInstance } from "../../../runtime/rds-sync/sync-instance";
import { type Clock, Run } from "../../../runtime/shared/run";
import type { StateStore } from "../../../runtime/shared/state-store";
import type { RecordSink } from "../../../runtime/sinks";
import { FakeInstance } from "../../fakes/rds-instance";
import { MemoryStateStore } from "../../fakes/state-store";

export const MINUTE = 60_000;
export const SLOW = "slowquery/mysql-slowquery.log";
export const AUDIT = "audit/server_audit.log";
export const BANNER = "mysqld, Version: 8.4. started with:\nTime Id Command Argument\n";

export function numbered(label: string, count: number, from = 0): string {
  return Array.from({ length: count }, (_, index) => `${label} ${from + index}\n`).join("");
}

export function linesIn(texts: string[]): string[] {
  return texts.flatMap((text) => text.match(/[^\n]*\n|[^\n]+$/g) ?? []).toSorted();
}

/** The handler's own code between a fake instance, a bucket and a state table in memory, on a simulated clock. */
export class World {
  time = Date.parse("2026-12-01T00:00:00Z");
  readonly clock: Clock = { now: () => this.time, sleep: async (milliseconds) => void (this.time += milliseconds) };
  /** Last-written times are whole seconds, so that they often coincide. */
  readonly db = new FakeInstance(() => this.time - (this.time % 1000));
  readonly store = new MemoryStateStore(this.clock);
  /** Unzipped, by key. */
  readonly objects = new Map<string, Buffer>();
  readonly metadata = new Map<string, Record<string, string>>();
  readonly uploads = new Map<string, { metadata: Record<string, string>; parts: Buffer[] }>();
  /** Keys that were overwritten by an object that lacked some of their bytes. */
  readonly damaged: string[] = [];
  readonly warnings: string[] = [];
  readonly steps: string[] = [];
  sink?: RecordSink;
  /** Runs before and after each call to S3 and to the table. It may throw. */
  around: (step: string) => unknown = () => {};

  constructor(readonly settings: Partial<Job["settings"]> = {}) {
    this.db.chunkBytes = 100;
  }

  /** The objects as text, in the order of their keys. */
  get texts(): string[] {
    return [...this.objects.keys()].toSorted().map((key) => this.objects.get(key)!.toString());
  }

  /** One invocation. What it throws is among its failures. */
  async sync(seconds = 900): Promise<Run> {
    const run = new Run(seconds * 1000, this.clock);
    const send = (command: any) => this.step(command.constructor.name, () => this.s3(command));
    const job: Job = {
      instance: "db",
      settings: { gzip: false, datePartitions: true, ...this.settings },
      sizes: { headBytes: 200, batchBytes: 300 },
      api: this.db,
      archive: new Archive({ send } as never, { name: "logs", prefix: "rds/" }, 256),
      sink: this.sink,
      run,
      warn: (message) => void this.warnings.push(message),
    };
    await run.isolate("run", () => syncInstance(job, this.watchedStore()));
    return run;
  }

  /** An invocation five minutes on, which must succeed. */
  async syncLater(): Promise<Run> {
    this.time += 5 * MINUTE;
    const run = await this.sync();
    if (run.failures[0]) throw run.failures[0];
    return run;
  }

  private async step<Result>(name: string, effect: () => Result | Promise<Result>): Promise<Result> {
    await this.around(`before ${name}`);
    const result = await effect();
    this.steps.push(name);
    await this.around(`after ${name}`);
    return result;
  }

  private watchedStore(): StateStore {
    return {
      acquire: async <Value>(source: string, until: number) => {
        const lease = await this.step("acquire", () => this.store.acquire<Value>(source, until));
        return (
          lease && {
            load: () => this.step("load", lease.load),
            save: (changes) => this.step("save", () => lease.save(changes)),
            release: () => this.step("release", lease.release),
          }
        );
      },
    };
  }

  private s3({ constructor, input }: any) {
    const { Key, UploadId, Body, Metadata } = input;
    if (Body && Buffer.from(input.ChecksumCRC32, "base64").readUInt32BE() !== crc32(Body)) throw new Error("BadDigest");
    const upload = this.uploads.get(UploadId)!;
    switch (constructor.name) {
      case "PutObjectCommand":
        return this.put(Key, Buffer.from(Body), Metadata);
      case "CreateMultipartUploadCommand":
        this.uploads.set(String(this.steps.length), { metadata: Metadata, parts: [] });
        return { UploadId: String(this.steps.length) };
      case "UploadPartCommand":
        upload.parts[input.PartNumber] = Buffer.from(Body);
        return { ETag: "etag" };
      case "CompleteMultipartUploadCommand":
        this.uploads.delete(UploadId);
        const parts = input.MultipartUpload.Parts.map(({ PartNumber }: any) => upload.parts[PartNumber]);
        return this.put(Key, Buffer.concat(parts), upload.metadata);
      case "AbortMultipartUploadCommand":
        return this.uploads.delete(UploadId);
      default:
        throw new Error(`AccessDenied: ${constructor.name}`);
    }
  }

  private put(key: string, stored: Buffer, metadata: Record<string, string>): void {
    const content = key.endsWith(".gz") ? gunzipSync(stored) : stored;
    const earlier = this.objects.get(key);
    if (earlier && !content.subarray(0, earlier.length).equals(earlier)) this.damaged.push(key);
    this.objects.set(key, content);
    this.metadata.set(key, metadata);
  }
}
