import type * as pulumi from "@pulumi/pulumi";
import type { LokiDestination } from "../components/shared/loki-destination";
import type { TagOptions } from "../components/shared/common-options";
import type { ObjectLayout } from "../components/shared/layouts";
import { type Mistake, under } from "../components/shared/options";
import type { Signal } from "../components/shared/signals";
import type { StackConfig } from "./config";

/** What one key of stack config turns into. */
export interface Topology<Result = void> {
  /** Mistakes that span several options, with paths that start below the key. It registers no resource. */
  check?(config: StackConfig): Mistake[];
  deploy(stack: Stack): Result;
}

/** One run of the stack program. */
export class Stack {
  /** The stack's outputs, by config key. */
  readonly outputs: pulumi.Inputs = {};
  /** What the pipelines want watched. */
  readonly signals: Signal[] = [];
  /** What the sources write, by the name of the bucket's entry. */
  readonly layouts = new Map<string, ObjectLayout[]>();
  /** The stack's own Loki, once it is deployed. */
  loki?: LokiDestination;
  private readonly results = new Map<Topology<unknown>, unknown>();

  constructor(readonly config: StackConfig) {}

  /** What a topology created. It is deployed on first use, so each one simply asks for those it stands on. */
  use<Result>(topology: Topology<Result>): Result {
    if (!this.results.has(topology)) this.results.set(topology, topology.deploy(this));
    return this.results.get(topology) as Result;
  }

  /** An entry, with the stack's tags under its own. */
  tagged<Entry extends TagOptions>(entry: Entry): Entry {
    return this.config.tags ? { ...entry, tags: { ...this.config.tags, ...entry.tags } } : entry;
  }

  addLayouts(bucket: string | undefined, layouts: ObjectLayout[]): void {
    if (bucket) this.layouts.set(bucket, [...(this.layouts.get(bucket) ?? []), ...layouts]);
  }
}

export function mapEntries<Entry, Result>(
  entries: Record<string, Entry> | undefined,
  convert: (entry: Entry, name: string) => Result,
): Record<string, Result> {
  return Object.fromEntries(Object.entries(entries ?? {}).map(([name, entry]) => [name, convert(entry, name)]));
}

export function checkEntries<Entry>(
  entries: Record<string, Entry> | undefined,
  check: (entry: Entry, name: string) => Mistake[],
): Mistake[] {
  return Object.entries(entries ?? {}).flatMap(([name, entry]) => under(name, check(entry, name)));
}
