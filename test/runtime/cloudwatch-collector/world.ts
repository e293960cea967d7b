import { MINUTE } from "../../../runtime/cloudwatch/time";
import { collect } from "../../../runtime/cloudwatch-collector/collector";
import type { CollectedSource, CollectorSettings } from "../../../runtime/cloudwatch-collector/settings";
import { S3Sink } from "../../../runtime/sinks/s3";
import { FakeLogs, type Quirks } from "../../fakes/cloudwatch-logs";
import { MemoryBucket, recordsOf } from "../../fakes/memory-bucket";
import { Simulation } from "../../fakes/simulation";
import { MemoryStateStore } from "../../fakes/state-store";

/** Ten minutes before a new year. */
export const START = Date.parse("2026-12-31T23:50:00Z");

const TARGET = { name: "logs", region: "eu-west-1", prefix: "c/", accountId: "111111111111" };

/** A collector on its schedule, in simulated time. */
export class CollectorWorld {
  readonly simulation = new Simulation(START);
  readonly bucket = new MemoryBucket();
  readonly store = new MemoryStateStore(this.simulation);
  readonly logs: FakeLogs;
  readonly settings: CollectorSettings;
  readonly source: CollectedSource = {
    accountId: "111111111111",
    region: "eu-west-1",
    groups: { names: [], search: { prefix: "", exclude: [] } },
    targets: [],
  };
  rds: object = {};
  timeout = 2 * MINUTE;

  constructor(settings: Partial<CollectorSettings> = {}, quirks: Quirks = {}) {
    this.logs = new FakeLogs(this.simulation.now, quirks);
    const records = { mergeJson: false, includeNames: true, rdsMetadata: true };
    this.settings = { to: { bucket: TARGET }, table: "state", lateMinutes: 5, quotaShare: 0.5, records, ...settings };
  }

  run(minutes: number): Promise<void> {
    return this.simulation.schedule(minutes, MINUTE, this.timeout, (process) => {
      const sink = new S3Sink(TARGET, process.client(this.bucket));
      const services = {
        logs: process.client(this.logs),
        rds: process.client(this.rds),
        store: process.store(this.store),
        sink: { write: async (batch: any) => void (batch.records.length > 0 && (await sink.write(batch))) },
      };
      return collect(this.settings, this.source, services, process.run);
    });
  }

  get records() {
    return recordsOf(this.bucket.objects);
  }

  /** Sorted, with any repeats. */
  get storedIds(): string[] {
    return this.records.map(({ id }) => id).toSorted();
  }

  get state(): Map<string, string> {
    return this.store.sources.get("111111111111/eu-west-1")!;
  }
}

export const idsOf = (events: { eventId: string }[]) => events.map(({ eventId }) => eventId).toSorted();

export const times = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));
