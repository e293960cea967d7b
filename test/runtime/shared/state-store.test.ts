import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import * as pulumi from "@pulumi/pulumi";
import { beforeAll, describe, expect, it } from "vitest";
import { functionRole } from "../../../components/shared/function";
import { grant } from "../../../components/shared/iam";
import { createStateTable } from "../../../components/shared/state-table";
import { DynamoStateStore, LeaseLostError, type StateStore, withLease } from "../../../runtime/shared/state-store";
import { MemoryStateStore } from "../../fakes/state-store";
import { startAws } from "../../support/aws";
import { deployProgram, REGION } from "../../support/deployment";

let now = 1000;
const clock = { now: () => now, sleep: async () => {} };
let dynamo: (format?: number) => StateStore;

beforeAll(async () => {
  const deployment = await deployProgram(() => {
    const component = new pulumi.ComponentResource("test:index:Handler", "h");
    grant("h", functionRole("h", {}, component), [createStateTable("h", {}, component).statement], component);
  });
  const aws = await startAws(deployment);
  const env = aws.environmentOf(deployment.one("Role").outputs.arn);
  const credentials = { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY };
  const client = new DynamoDBClient({ endpoint: aws.endpoint, region: REGION, credentials });
  dynamo = (format = 1) => new DynamoStateStore(deployment.one("Table").outputs.name, format, client, clock);
});

// The fake stands in for the table in property tests, so both keep one contract.
describe.each([
  ["DynamoDB", () => dynamo()],
  ["memory", () => new MemoryStateStore(clock)],
])("the state store in %s", (_where, create) => {
  it("lets one run at a time hold a source, and others hold other sources", async () => {
    const store = create();
    const first = await store.acquire("a", now + 100);
    expect(await store.acquire("a", now + 100)).toBeUndefined();
    expect(await store.acquire("b", now + 100)).toBeDefined();
    await first!.release();
    expect(await store.acquire("a", now + 100)).toBeDefined();
  });

  it("expires a dead run's lease, and shuts that run out should it wake", async () => {
    const store = create();
    const dead = (await store.acquire<number>("c", now + 100))!;
    await dead.save([["position", 1]]);
    now += 101;
    const next = (await store.acquire<number>("c", now + 100))!;
    await expect(dead.save([["position", 2]])).rejects.toThrow(LeaseLostError);
    await dead.release();
    expect(await store.acquire("c", now + 100)).toBeUndefined();
    expect(await next.load()).toEqual(new Map([["position", 1]]));
  });

  it("saves more items than one transaction takes, and deletes them", async () => {
    const lease = (await create().acquire<number>("d", now + 100))!;
    await lease.save(Array.from({ length: 120 }, (_, index) => [`item-${index}`, index]));
    await lease.save([["item-0", undefined]]);
    expect((await lease.load()).size).toBe(119);
  });

  it("releases the lease when the work fails", async () => {
    const store = create();
    await expect(withLease(store, "e", now + 100, () => Promise.reject(new Error("broken")))).rejects.toThrow("broken");
    expect(await withLease(store, "e", now + 100, async () => {})).toBe(true);
  });
});

it("refuses a checkpoint of another format, rather than starting over", async () => {
  await withLease(dynamo(2), "f", now + 100, (lease) => lease.save([["position", 1]]));
  const lease = await dynamo(1).acquire("f", now + 100);
  await expect(lease!.load()).rejects.toThrow(/has format 2, and this version reads 1/);
});
