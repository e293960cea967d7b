import { MINUTE } from "../../../runtime/cloudwatch/time";
import { runExport } from "../../../runtime/cloudwatch-export/exporter";
import type { ExportSettings } from "../../../runtime/cloudwatch-export/settings";
import type { Quirks } from "../../fakes/cloudwatch-logs";
import { FakeExports } from "../../fakes/export-tasks";
import { linesOf, MemoryBucket } from "../../fakes/memory-bucket";
import { Simulation } from "../../fakes/simulation";
import { MemoryStateStore } from "../../fakes/state-store";

export const at = (time: string) => Date.parse(`${time}Z`);

/** An export on its schedule, with the component's defaults, in simulated time. */
export class ExportWorld {
  readonly simulation: Simulation;
  readonly bucket = new MemoryBucket();
  readonly store: MemoryStateStore;
  readonly logs: FakeExports;
  readonly settings: ExportSettings;
  timeout = 15 * MINUTE;

  constructor(now: number, settings: Partial<ExportSettings> = {}, quirks: Quirks & { latency?: number } = {}) {
    this.simulation = new Simulation(now, quirks.latency);
    this.store = new MemoryStateStore(this.simulation);
    this.logs = new FakeExports(this.simulation.now, quirks);
    this.logs.write = (key, body) => this.bucket.objects.set(key, body);
    const to = { bucket: { name: "logs", region: "eu-west-1", prefix: "e/", accountId: "111111111111" } };
    const timing = { windowHours: 24, settleHours: 12, taskTimeoutMinutes: 360, exactBoundaries: false };
    this.settings = { to, table: "state", region: "eu-west-1", ...timing, ...settings };
  }

  run(minutes: number): Promise<void> {
    return this.simulation.schedule(minutes, MINUTE, this.timeout, (process) => {
      const services = {
        logs: process.client(this.logs),
        s3: process.client(this.bucket),
        store: process.store(this.store),
      };
      return runExport(this.settings, { names: [], search: { prefix: "", exclude: [] } }, services, process.run);
    });
  }

  get ownTasks() {
    return this.logs.tasks.filter(({ taskName }) => taskName !== "other");
  }

  /** Such as `12-31T00:00 01-01T00:00`, for each task in turn. */
  get ranges(): string[] {
    const short = (time: number) => new Date(time).toISOString().slice(5, 16);
    return this.ownTasks.map(({ from, to }) => `${short(from)} ${short(to)}`);
  }

  /** Sorted, with any repeats. It throws on a probe object, which is no gzip. */
  get messages(): string[] {
    return linesOf(this.bucket.objects)
      .map((line) => line.replace(/^\S+ /, ""))
      .toSorted();
  }
}
