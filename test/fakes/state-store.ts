import type { Clock } from "../../runtime/shared/run";
import { ATOMIC_CHANGES, type Lease, LeaseLostError, type StateStore } from "../../runtime/shared/state-store";

const MAX_ITEM_BYTES = 400 * 1024;
const MAX_TRANSACTION_BYTES = 4 * 1024 * 1024;

/** `DynamoStateStore` in memory, with DynamoDB's size limits, for property tests and benchmarks. */
export class MemoryStateStore implements StateStore {
  /** JSON, by source and then by item. */
  readonly sources = new Map<string, Map<string, string>>();
  private readonly leases = new Map<string, { until: number }>();

  constructor(private readonly clock: Clock) {}

  async acquire<Value>(source: string, until: number): Promise<Lease<Value> | undefined> {
    if ((this.leases.get(source)?.until ?? -Infinity) >= this.clock.now()) return undefined;
    const held = { until };
    this.leases.set(source, held);
    const items = this.sources.get(source) ?? new Map<string, string>();
    this.sources.set(source, items);
    return {
      load: async () => new Map([...items].map(([item, json]) => [item, JSON.parse(json) as Value])),
      save: async (changes) => {
        if (this.leases.get(source) !== held) throw new LeaseLostError(source);
        const encoded = [...changes].map(
          ([item, value]) => [item, JSON.stringify(value) as string | undefined] as const,
        );
        const sizes = encoded.map(([, json]) => Buffer.byteLength(json ?? ""));
        const firstTransaction = sizes.slice(0, ATOMIC_CHANGES).reduce((sum, size) => sum + size, 0);
        if (sizes.some((size) => size > MAX_ITEM_BYTES) || firstTransaction > MAX_TRANSACTION_BYTES) {
          throw new Error("ValidationException: the item or the transaction is too large");
        }
        for (const [item, json] of encoded) {
          if (json === undefined) items.delete(item);
          else items.set(item, json);
        }
      },
      release: async () => void (held.until = -Infinity),
    };
  }
}
