import { describe, expect, it } from "vitest";
import { evaluate } from "../../cli/evaluate";
import { masked } from "../../cli/state";
import { deployFromConfig } from "../../stacks/program";
import { deployConfig, mistakesIn, OTHER_ACCOUNT, stackFileOf } from "../support/deployment";

const SECURE = { secure: "v1:abc:def" };
const writer = { name: "app", roleArns: "arn:aws:iam::333333333333:role/app", prefix: "app" };

describe("bad stack config", () => {
  it("lists every mistake at once, with path, value and remedy", async () => {
    const mistakes = await mistakesIn({
      buckets: {
        a: { lifecyle: {}, versioning: "maybe", objectLock: { mode: "governance" } },
        b: { lifecycle: { glacierDays: 90, expireDays: 30 } },
        Upper_Case: {},
      },
      bukets: {},
      rdsSync: { orders: { instances: ["db"], to: { bucket: "c" } } },
    });
    expect(mistakes.map(({ path, value, remedy }) => [path, value, remedy])).toEqual([
      ["logflume:buckets.Upper_Case", undefined, expect.stringContaining("lower-case")],
      ["logflume:buckets.a.lifecyle", undefined, 'Did you mean "lifecycle"?'],
      ["logflume:buckets.a.objectLock.mode", "governance", 'Did you mean "GOVERNANCE"?'],
      ["logflume:buckets.a.objectLock.days", undefined, expect.stringContaining("Add it")],
      ["logflume:buckets.a.versioning", "maybe", "Write true or false."],
      ["logflume:bukets", undefined, 'Did you mean "buckets"?'],
      ["logflume:rdsSync.orders.to.bucket", "c", expect.stringMatching(/"a"|a, b/)],
      ["logflume:buckets.b.lifecycle.expireDays", 30, "Use more than 90."],
    ]);
  });

  it("stops the program before any resource is registered", async () => {
    let error: unknown;
    const file = stackFileOf({ buckets: { good: {}, bad: { kms: { keyArn: "alias/logs" } } } });
    const state = await evaluate(() => deployFromConfig().catch((thrown) => void (error = thrown)), file);
    expect(String(error)).toMatch(/buckets\.bad\.kms\.keyArn = "alias\/logs".*full ARN/);
    expect(state.map(({ type }) => type)).toEqual(["pulumi:pulumi:Stack"]);
  });

  it("names a topology that sits under another namespace, where it would be silently off", async () => {
    expect(await mistakesIn({ "logflum:rdsSync": {} })).toMatchObject([{ remedy: "Write logflume:rdsSync." }]);
  });

  it("names the key that a topology stands on", async () => {
    expect(await mistakesIn({ loki: {} })).toMatchObject([
      { path: "logflume:loki", problem: "needs logflume:cluster" },
    ]);
  });

  it.each(["__proto__", "constructor", "toString"])("treats the key %s as any other unknown key", async (key) => {
    const mistakes = await mistakesIn({ buckets: { a: JSON.parse(`{"${key}": {"versioning": true}}`) } });
    expect(mistakes).toMatchObject([{ path: `logflume:buckets.a.${key}`, problem: "is not an option" }]);
  });
});

describe("what people really type", () => {
  const inputsOf = async (archive: unknown) =>
    (await deployConfig({ buckets: { archive } })).resources.map((r) => r.inputs);

  it.each([
    [{ lifecycle: { expireDays: "30" } }, { lifecycle: { expireDays: 30 } }],
    [{ versioning: "yes" }, { versioning: true }],
    [{ forceDestroy: "false" }, {}],
    [{ kms: null }, { kms: {} }],
    [null, {}],
    [{ tags: { centre: 42 } }, { tags: { centre: "42" } }],
    [{ account: { ...OTHER_ACCOUNT, id: 222222222222 } }, { account: OTHER_ACCOUNT }],
    [
      { writers: [{ ...writer, prefix: "/app//" }] },
      { writers: [{ ...writer, roleArns: [writer.roleArns], prefix: "app/" }] },
    ],
  ])("reads %j as %j", async (typed, meant) => {
    expect(await inputsOf(typed)).toEqual(await inputsOf(meant));
  });

  it.each([12345678901, 1402433619])("refuses the account id %d, which lost a leading zero", async (id) => {
    const mistakes = await mistakesIn({ buckets: { a: { account: { ...OTHER_ACCOUNT, id } } } });
    expect(mistakes).toMatchObject([{ value: id, remedy: "Put the account id in quotes." }]);
  });

  it.each(["30 days", "1,000", "030", 1.5, [30]])("refuses %j as a number of days", async (expireDays) => {
    expect(await mistakesIn({ buckets: { a: { lifecycle: { expireDays } } } })).toHaveLength(1);
  });

  it.each(["logs/*", "${aws:username}", "a/../b", "a\nb", "!{timestamp:yyyy}"])(
    "refuses the prefix %j",
    async (prefix) => {
      const mistakes = await mistakesIn({ buckets: { a: { writers: [{ ...writer, prefix }] } } });
      expect(mistakes).toMatchObject([{ path: "logflume:buckets.a.writers[0].prefix" }]);
    },
  );

  it("keeps a secure value inside an object secret in state", async () => {
    const { state } = await deployConfig({ buckets: { a: { writers: [{ ...writer, externalId: SECURE }] } } });
    const role = state.find(({ type }) => type === "aws:iam/role:Role")!;
    expect(masked(role.inputs!).assumeRolePolicy).toBe("[secret]");
  });

  it("refuses a secure value where it would be deployed as plain text", async () => {
    const mistakes = await mistakesIn({ buckets: { a: { bucketName: SECURE } } });
    expect(mistakes).toMatchObject([
      { path: "logflume:buckets.a.bucketName", problem: expect.stringContaining("secure") },
    ]);
  });

  it("does the same with what the engine hands over, already decrypted, and never prints it", async () => {
    const values = {
      "logflume:buckets": JSON.stringify({ a: { bucketName: "top-secret" }, b: { region: "Top-Secret" } }),
    };
    const run = (keep: string) => {
      const only = JSON.stringify({ [keep]: JSON.parse(values["logflume:buckets"])[keep] });
      const config = { stack: "test", values: { "logflume:buckets": only }, secretKeys: ["logflume:buckets"] };
      return evaluate(deployFromConfig, config).catch(String);
    };
    expect(await run("a")).toMatch(/holds a secure value/);
    expect(await run("b")).toMatch(/b\.region: has the wrong form/);
  });
});
