import { randomUUID } from "node:crypto";
import { DynamoDBClient, paginateQuery, PutItemCommand, TransactWriteItemsCommand } from "@aws-sdk/client-dynamodb";
import type { TransactWriteItem } from "@aws-sdk/client-dynamodb";
import { clientOptions } from "./clients";
import { type Clock, systemClock } from "./run";

/** The right to change one source's checkpoints, until it is released or another run takes it over. */
export interface Lease<Value> {
  /** Every item of the source, by name. */
  load(): Promise<Map<string, Value>>;
  /** Writes items, deleting those set to `undefined`. Up to `ATOMIC_CHANGES` land together or not at all. */
  save(changes: Iterable<[string, Value | undefined]>): Promise<void>;
  release(): Promise<void>;
}

export interface StateStore {
  /** Takes the lease of a source until the given time, or returns `undefined` while another run holds it. */
  acquire<Value>(source: string, until: number): Promise<Lease<Value> | undefined>;
}

export class LeaseLostError extends Error {
  constructor(source: string) {
    super(`Another run took over ${source}.`);
  }
}

/** A transaction takes 100 items, and one is the check of the lease. */
export const ATOMIC_CHANGES = 99;
const LEASE_ITEM = "#lease";

/** Runs `work` under the lease of a source. Returns false if another run holds it. */
export async function withLease<Value>(
  store: StateStore,
  source: string,
  until: number,
  work: (lease: Lease<Value>) => Promise<void>,
): Promise<boolean> {
  const lease = await store.acquire<Value>(source, until);
  if (!lease) return false;
  try {
    await work(lease);
  } finally {
    // A lease that cannot be released expires, and the work's own error matters more.
    await lease.release().catch((error: unknown) => console.warn(`Could not release ${source}: ${String(error)}`));
  }
  return true;
}

/** Checkpoints in DynamoDB. Each item holds JSON and the version of its format. */
export class DynamoStateStore implements StateStore {
  constructor(
    private readonly table: string,
    private readonly format: number,
    private readonly client = new DynamoDBClient(clientOptions()),
    private readonly clock: Clock = systemClock,
  ) {}

  async acquire<Value>(source: string, until: number): Promise<Lease<Value> | undefined> {
    const holder = randomUUID();
    if (!(await this.writeLease(source, holder, until))) return undefined;
    return {
      load: () => this.load<Value>(source),
      save: (changes) => this.save(source, holder, [...changes]),
      release: async () => void (await this.writeLease(source, holder, 0)),
    };
  }

  private async writeLease(source: string, holder: string, until: number): Promise<boolean> {
    const command = new PutItemCommand({
      TableName: this.table,
      Item: { ...keyOf(source, LEASE_ITEM), holder: { S: holder }, heldUntil: { N: String(until) } },
      // Naming the holder lets the SDK repeat a request whose answer was lost.
      ConditionExpression: "attribute_not_exists(holder) OR holder = :holder OR heldUntil < :now",
      ExpressionAttributeValues: { ":holder": { S: holder }, ":now": { N: String(this.clock.now()) } },
    });
    try {
      await this.client.send(command);
      return true;
    } catch (error) {
      const { name } = error as Error;
      if (name === "ConditionalCheckFailedException" || name === "TransactionConflictException") return false;
      throw error;
    }
  }

  private async load<Value>(source: string): Promise<Map<string, Value>> {
    const query = {
      TableName: this.table,
      KeyConditionExpression: "#source = :source",
      ExpressionAttributeNames: { "#source": "source" },
      ExpressionAttributeValues: { ":source": { S: source } },
      ConsistentRead: true,
    };
    const items = new Map<string, Value>();
    for await (const page of paginateQuery({ client: this.client }, query)) {
      for (const { item, format, json } of page.Items ?? []) {
        if (!item?.S || item.S === LEASE_ITEM) continue;
        if (Number(format?.N) !== this.format || !json?.S) {
          throw new Error(
            `The checkpoint ${item.S} of ${source} has format ${format?.N}, and this version reads ${this.format}. ` +
              "Deploy the version of Logflume that wrote it.",
          );
        }
        items.set(item.S, JSON.parse(json.S) as Value);
      }
    }
    return items;
  }

  private async save(source: string, holder: string, changes: [string, unknown][]): Promise<void> {
    const TableName = this.table;
    const stillHeld: TransactWriteItem = {
      ConditionCheck: {
        TableName,
        Key: keyOf(source, LEASE_ITEM),
        ConditionExpression: "holder = :holder",
        ExpressionAttributeValues: { ":holder": { S: holder } },
      },
    };
    const writes = changes.map(([item, value]): TransactWriteItem => {
      const Key = keyOf(source, item);
      if (value === undefined) return { Delete: { TableName, Key } };
      return {
        Put: { TableName, Item: { ...Key, format: { N: String(this.format) }, json: { S: JSON.stringify(value) } } },
      };
    });
    for (let start = 0; start < writes.length; start += ATOMIC_CHANGES) {
      await this.transact(source, [stillHeld, ...writes.slice(start, start + ATOMIC_CHANGES)]);
    }
  }

  private async transact(source: string, TransactItems: TransactWriteItem[]): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        await this.client.send(new TransactWriteItemsCommand({ TransactItems }));
        return;
      } catch (error) {
        const codes = (error as { CancellationReasons?: { Code?: string }[] }).CancellationReasons?.map(
          ({ Code }) => Code,
        );
        if (codes?.[0] === "ConditionalCheckFailed") throw new LeaseLostError(source);
        // The SDK does not retry a cancelled transaction, as when another run tries for the lease at that moment.
        const passing = codes?.some((code) => code === "TransactionConflict" || code === "ThrottlingError");
        if (!passing || attempt === 5) throw error;
        await this.clock.sleep(50 * 2 ** attempt);
      }
    }
  }
}

function keyOf(source: string, item: string) {
  return { source: { S: source }, item: { S: item } };
}
