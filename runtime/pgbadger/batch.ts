import { rm } from "node:fs/promises";
import type { Run } from "../shared/run";
import type { ChunkStore } from "./chunks";
import type { Analyzer } from "./pgbadger";
import type { PgBadgerSettings } from "./settings";
import { spool, type Spooled } from "./spool";
import type { State } from "./state";

/** What a run works with. */
export interface Workshop {
  settings: PgBadgerSettings;
  chunks: ChunkStore;
  analyzer: Analyzer;
  /** An empty folder of temporary storage. */
  scratch: string;
  run: Run;
}

/** Text that is parsed between two commits. It bounds temporary storage, and the work that a kill undoes. */
const ROUND_BYTES = 64 * 1024 * 1024;
/** A round with more than this is parsed in two halves at once. */
const PARALLEL_BYTES = 4 * 1024 * 1024;

const bytesOf = (chunks: Spooled[]) => chunks.reduce((sum, chunk) => sum + chunk.bytes, 0);
const halvesOf = <T>(items: T[]) => [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];

/** Counts the chunks of one invocation. A chunk that ends up neither counted nor failed was not reached in time. */
export class Batch {
  readonly failed = new Set<string>();

  constructor(
    private readonly workshop: Workshop,
    private readonly state: State,
    /** When to start no more parsing, which leaves time for the reports. */
    private readonly stopAt: number,
  ) {}

  async count(keys: string[]): Promise<void> {
    // Firehose's keys sort by time, and pgBadger follows sessions best in that order.
    const waiting = keys.filter((key) => !this.state.hasCounted(key)).toSorted();
    while (waiting.length > 0 && this.hasTime) {
      const round: Spooled[] = [];
      while (bytesOf(round) < ROUND_BYTES && waiting.length > 0 && (round.length === 0 || this.hasTime)) {
        const chunk = await this.fetch(waiting.shift() as string);
        if (chunk) round.push(chunk);
      }
      await this.countRound(round);
      for (const file of round.flatMap((chunk) => [...chunk.days.values()])) await rm(file);
    }
  }

  private get hasTime(): boolean {
    return this.workshop.run.clock.now() < this.stopAt;
  }

  private async fetch(key: string): Promise<Spooled | undefined> {
    const { chunks, settings, scratch } = this.workshop;
    try {
      return await spool(key, await chunks.read(key), settings, scratch);
    } catch (error) {
      return this.fail(key, error);
    }
  }

  private async countRound(round: Spooled[]): Promise<void> {
    const { run } = this.workshop;
    const distinct = [...new Map(round.map((chunk) => [chunk.digest, chunk])).values()];
    const fresh = distinct.filter((chunk) => !this.state.hasCounted(chunk.digest));
    const groups = bytesOf(fresh) > PARALLEL_BYTES ? halvesOf(fresh) : [fresh];
    const results = (await Promise.all(groups.map((group) => this.parse(group)))).flat();

    const parsed = results.flatMap((result) => result.chunks);
    const digests = new Set(parsed.map((chunk) => chunk.digest));
    const done = round.filter(({ digest }) => digests.has(digest) || this.state.hasCounted(digest));
    if (done.length === 0) return;
    const statistics = results.flatMap((result) => result.statistics);
    await this.state.count(
      done.flatMap(({ key, digest }) => [key, digest]),
      statistics,
      run.clock.now(),
    );
    run.bytes += bytesOf(parsed);
  }

  /** Parses chunks together. If pgBadger fails, each half is tried alone, until the chunk to blame is found. */
  private async parse(chunks: Spooled[]): Promise<{ chunks: Spooled[]; statistics: [string, string][] }[]> {
    const logs = Map.groupBy(
      chunks.flatMap((chunk) => [...chunk.days]),
      ([day]) => day,
    );
    try {
      const statistics: [string, string][] = [];
      for (const [day, files] of logs) {
        statistics.push([day, await this.workshop.analyzer.parse(files.map(([, file]) => file))]);
      }
      return [{ chunks, statistics }];
    } catch (error) {
      const results = [];
      if (chunks.length > 1 && this.workshop.run.hasTime) {
        for (const half of halvesOf(chunks)) results.push(...(await this.parse(half)));
      } else {
        for (const { key } of chunks) this.fail(key, error);
      }
      return results;
    }
  }

  private fail(key: string, cause: unknown): undefined {
    this.failed.add(key);
    this.workshop.run.failures.push(new Error(`${key}: ${String(cause)}`, { cause }));
  }
}
