import { describe, expect, it } from "vitest";
import { judge, type PolicyConfig } from "../../../policies";
import { estimateCost } from "../../../policies/cost/estimate";
import { DAYS_A_MONTH } from "../../../policies/cost/prices";
import { Graph } from "../../../policies/graph";
import { deployConfig } from "../../support/deployment";
import { findings } from "../support";

/** So many decimal gigabytes make one of those that AWS bills. */
const BILLED = 2 ** 30 / 1e9;

async function costOf(config: Record<string, unknown>, policy: PolicyConfig = {}) {
  const { resources } = await deployConfig(config);
  return estimateCost(new Graph(resources), judge(resources).flows, policy);
}

const archived = (lifecycle: object, source: object = {}) => ({
  buckets: { archive: { lifecycle } },
  rdsSync: { orders: { instances: ["db"], gbPerDay: 10 * BILLED, to: { bucket: "archive" }, ...source } },
});

const charge = async (config: Record<string, unknown>, item: RegExp, policy?: PolicyConfig) =>
  (await costOf(config, policy)).charges.find((one) => item.test(`${one.service} ${one.item}`))?.monthly;

describe("the cost estimate", () => {
  it.each([
    [5.2, 2.48],
    [23.2, 10.94],
  ])("is near what AWS published for pgBadger at %d GB a day", async (gbPerDay, published) => {
    const entry = { logGroup: "/aws/rds/instance/db/postgresql", gbPerDay };
    const { monthly, byService } = await costOf({ pgBadger: { db: entry } });
    expect(Math.abs(monthly / DAYS_A_MONTH / published - 1)).toBeLessThan(0.15);
    expect(Object.keys(byService)[0]).toBe("CloudWatch Logs");
  });

  it("prices each day that a log spends in each storage class", async () => {
    const tiers = { infrequentAccessDays: 30, glacierDays: 90, expireDays: 400 };
    expect(await charge(archived(tiers), /S3 .*storage/)).toBeCloseTo(10 * (30 * 0.023 + 60 * 0.0125 + 310 * 0.0036));
    expect(await charge(archived({ prefixes: [{ prefix: "rds", expireDays: 10 }] }), /S3 .*storage/)).toBeCloseTo(2.3);
    expect(await charge(archived({ expireDays: 10 }, { gzip: true }), /S3 .*storage/)).toBeCloseTo(0.23);
  });

  it("takes the user's prices", async () => {
    const policy = { prices: { s3StandardGbMonth: 0.05 } };
    expect(await charge(archived({ expireDays: 10 }), /S3 .*storage/, policy)).toBeCloseTo(5);
    expect(() => judge([], { prices: { s3StandardGb: 1 } })).toThrow(/Did you mean "s3StandardGbMonth"/);
  });

  it("counts fixed costs with no volume at all, and says which sources state none", async () => {
    const cost = await costOf({
      cluster: { create: {} },
      buckets: { a: { kms: {} } },
      nodeAgent: { to: { bucket: "a" } },
    });
    expect(cost.byService).toMatchObject({ EKS: 73, VPC: 32.85, KMS: 1, EC2: expect.any(Number) });
    expect(cost.unsized).toEqual([expect.stringContaining("NodeLogAgent")]);
  });

  it("spreads a source's volume over its log groups, and gives each kind of destination all of it", async () => {
    const cluster = { create: { fargateNamespaces: ["a", "b"] } };
    const fargateRouter = { namespaces: ["a", "b"], gbPerDay: 2 * BILLED, to: { cloudWatch: {} } };
    expect(await charge({ cluster, fargateRouter }, /Logs .*ingestion/)).toBeCloseTo(DAYS_A_MONTH);

    const nodeAgent = { gbPerDay: 10 * BILLED, to: { loki: {}, cloudWatch: {} } };
    const both = { cluster, loki: { retentionDays: 20 }, nodeAgent };
    expect(await charge(both, /Logs .*ingestion/)).toBeCloseTo(5 * DAYS_A_MONTH);
    expect(await charge(both, /S3 .*storage/)).toBeCloseTo(20 * 0.023);
  });

  it("points out cheaper routes, and only where they are", async () => {
    const adviceFor = async (config: Record<string, unknown>) =>
      (await costOf(config)).savings.map(({ advice }) => advice);
    const streaming = (group: string) => ({
      buckets: { archive: {} },
      cloudWatchStream: { logs: { logGroups: [group], gbPerDay: 10, to: { bucket: "archive" } } },
    });
    expect(await adviceFor(streaming("/aws/rds/instance/db/error"))).toEqual([expect.stringContaining("RdsLogSync")]);
    expect(await adviceFor(streaming("/shop/api"))).toEqual([]);
    expect(await adviceFor(archived({ expireDays: 400 }))).toEqual([expect.stringContaining("gzip")]);

    const sidecars = (pods: number) => ({
      cluster: { create: { fargateNamespaces: ["shop"] } },
      sidecars: { app: { namespace: "shop", files: ["/var/log/app/*.log"], pods, to: { cloudWatch: {} } } },
    });
    expect(await adviceFor(sidecars(40))).toEqual([expect.stringMatching(/40 pods .* NamespaceLogAggregator/)]);
    expect(await adviceFor(sidecars(1))).toEqual([]);
  });
});

describe("a budget", () => {
  it("fails a stack that costs more, and passes one that does not", async () => {
    const { resources } = await deployConfig(archived({ expireDays: 400 }));
    expect(findings("within-budget", resources, { monthlyBudget: 50 })).toEqual([
      expect.stringMatching(/\$50\.00\. S3 is/),
    ]);
    expect(findings("within-budget", resources, { monthlyBudget: 150 })).toEqual([]);
    expect(findings("within-budget", resources)).toEqual([]);
  });

  it("names a source that it cannot see", async () => {
    const policy = { monthlyBudget: 1000 };
    const [sized, unsized] = [
      await deployConfig(archived({})),
      await deployConfig(archived({}, { gbPerDay: undefined })),
    ];
    expect(findings("budget-sees-every-source", unsized.resources, policy)).toEqual([
      "RdsLogSync orders has no gbPerDay.",
    ]);
    expect(findings("budget-sees-every-source", sized.resources, policy)).toEqual([]);
  });
});
