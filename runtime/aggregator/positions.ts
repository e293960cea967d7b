import { setTimeout as sleep } from "node:timers/promises";
import type { KubeApi } from "./kube";
import type { Position } from "./lines";
import { report, reportError } from "./report";
import type { AggregatorSettings } from "./settings";
import { backoffMs } from "./waiting";

const DATA_KEY = "positions.json";
const FORMAT_VERSION = 1;

/** How far Loki has one run of a container. */
export interface SavedRun {
  pod: string;
  /** Left out before the first line, and once the run is done. */
  at?: Position;
  done?: boolean;
}

interface Saved {
  version: number;
  /** Milliseconds. Older lines are not wanted. */
  since: number;
  runs: Record<string, SavedRun>;
}

function parse(text: string): Saved {
  try {
    const saved = JSON.parse(text) as Saved;
    const isPosition = (at: Position) => [at.seconds, at.nanos, at.count].every(Number.isSafeInteger);
    if (saved.version > FORMAT_VERSION) return saved;
    if (saved.since >= 0 && Object.values(saved.runs).every(({ at }) => !at || isPosition(at))) return saved;
  } catch {
    // Reported below.
  }
  report("error", "The saved positions are damaged. Every log is read again from its beginning.");
  return { version: FORMAT_VERSION, since: 0, runs: {} };
}

/** The positions, kept in a ConfigMap. They only ever name lines that are dealt with. */
export class Positions {
  readonly runs: Map<string, SavedRun>;
  readonly since: number;
  /** No aggregator has run here before. */
  readonly firstRun: boolean;
  private saving = Promise.resolve();

  private constructor(
    private readonly api: KubeApi,
    private readonly resource: string,
    private savedText: string | undefined,
    firstSince: number,
  ) {
    const saved = savedText ? parse(savedText) : { version: FORMAT_VERSION, since: firstSince, runs: {} };
    if (saved.version > FORMAT_VERSION) {
      throw new Error(`${resource} has format ${saved.version}, from a newer Logflume. Upgrade, or empty it.`);
    }
    this.runs = new Map(Object.entries(saved.runs));
    this.since = saved.since;
    this.firstRun = !savedText;
  }

  /** Waits for the ConfigMap: to start without it would be to skip or repeat logs. */
  static async load(api: KubeApi, { positionsConfigMap, startFrom }: AggregatorSettings): Promise<Positions> {
    const resource = `configmaps/${positionsConfigMap}`;
    const firstSince = startFrom === "now" ? Math.floor(performance.timeOrigin) : 0;
    for (let failures = 0; ; failures++) {
      const configMap = await api
        .json<{ data?: Record<string, string> }>(resource)
        .catch((error) => reportError("positions", error));
      if (configMap) return new Positions(api, resource, configMap.data?.[DATA_KEY], firstSince);
      await sleep(backoffMs(failures));
    }
  }

  /** Resolves to whether the ConfigMap is up to date. */
  async save(): Promise<boolean> {
    const saved: Saved = { version: FORMAT_VERSION, since: this.since, runs: Object.fromEntries(this.runs) };
    const text = JSON.stringify(saved);
    this.saving = this.saving
      .then(async () => {
        if (text !== this.savedText) await this.api.json(this.resource, { patch: { data: { [DATA_KEY]: text } } });
        this.savedText = text;
      })
      .catch((error) => reportError("positions", error));
    await this.saving;
    return this.savedText === text;
  }

  async saveUntilDone(): Promise<void> {
    for (let failures = 0; !(await this.save()); failures++) await sleep(backoffMs(failures));
  }
}
