import type { Lease } from "../shared/state-store";
import { describeGroups, type Group } from "./groups";
import type { LogsApi } from "./logs-api";
import { DAY } from "./time";

export interface GroupCheckpoint {
  /** Tells a group from an earlier one of the same name. */
  createdAt: number;
  /** When the group was last seen to exist although it is not selected. */
  unselectedAt?: number;
}

const GROUP_ITEM = "group:";

/** The state of one source: a checkpoint for each group, and the items that `Items` names. */
export class Ledger<Checkpoint extends GroupCheckpoint, Items> {
  private saving: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly lease: Lease<unknown>,
    private readonly stored: Map<string, unknown>,
  ) {}

  static async load<Checkpoint extends GroupCheckpoint, Items>(lease: Lease<unknown>) {
    return new Ledger<Checkpoint, Items>(lease, await lease.load());
  }

  get<Name extends keyof Items & string>(name: Name): Items[Name] | undefined {
    return this.stored.get(name) as Items[Name] | undefined;
  }

  /** A group that was deleted and created again has none. */
  checkpointOf({ name, createdAt }: Pick<Group, "name" | "createdAt">): Checkpoint | undefined {
    const checkpoint = this.stored.get(GROUP_ITEM + name) as Checkpoint | undefined;
    return checkpoint?.createdAt === createdAt ? checkpoint : undefined;
  }

  /** Saves items and checkpoints together. Those set to `undefined` are deleted. */
  async save(items: Partial<Items>, checkpoints: [string, Checkpoint | undefined][] = []): Promise<void> {
    const ofGroups = checkpoints.map(([name, checkpoint]): [string, unknown] => [GROUP_ITEM + name, checkpoint]);
    const changes = [...Object.entries(items), ...ofGroups];
    // Every transaction checks the lease, so two at once would conflict.
    const saved = this.saving.then(() => this.lease.save(changes));
    this.saving = saved.catch(() => {});
    await saved;
    for (const [name, value] of changes) {
      if (value === undefined) this.stored.delete(name);
      else this.stored.set(name, value);
    }
  }

  /** Forgets groups that no longer exist. One that only left the selection keeps its place, in case it returns. */
  async prune(api: LogsApi, selected: Group[], now: number): Promise<void> {
    const unselected = new Map<string, Checkpoint>();
    for (const [item, value] of this.stored) {
      const checkpoint = value as Checkpoint;
      if (!item.startsWith(GROUP_ITEM) || now - (checkpoint.unselectedAt ?? 0) < DAY) continue;
      unselected.set(item.slice(GROUP_ITEM.length), checkpoint);
    }
    for (const { name } of selected) unselected.delete(name);
    if (unselected.size === 0) return;

    const existing = new Set((await describeGroups(api, [...unselected.keys()])).map(({ name }) => name));
    for (const [name, checkpoint] of unselected) {
      await this.save({}, [[name, existing.has(name) ? { ...checkpoint, unselectedAt: now } : undefined]]);
    }
  }
}
