import { DatabaseSync } from "node:sqlite";
import { describe, expect, it } from "vitest";
import { LogTables } from "../../../components/athena";
import { savedQueries } from "../../../components/athena/queries";
import { readerOf } from "../../../components/athena/table";
import type { ObjectLayout } from "../../../components/shared";
import { deployConfig, deployProgram, OTHER_ACCOUNT } from "../../support/deployment";

const exported: ObjectLayout = {
  name: "export-app",
  bucketName: "logs",
  template: "export/${group}/${day}/",
  partitions: [{ name: "group" }, { name: "day", dateFormat: "yyyy/MM/dd" }],
  format: "export",
};

describe("LogTables", () => {
  it("lives in the bucket's account and region, with a table for each source that writes there", async () => {
    const to = (bucket: string) => ({ instances: ["db"], to: { bucket } });
    const deployment = await deployConfig({
      buckets: { central: { account: OTHER_ACCOUNT, region: "us-west-2", athena: {} }, plain: {} },
      rdsSync: { a: to("central"), b: to("central"), c: to("plain") },
    });
    expect(deployment.all("CatalogTable").map(({ inputs }) => inputs.name)).toEqual(["rds_a", "rds_b"]);
    expect(deployment.one("Workgroup").outputs.arn).toContain(`:us-west-2:${OTHER_ACCOUNT.id}:`);
  });

  it("refuses a template that does not match its partitions", async () => {
    const layouts = [{ ...exported, template: "export/${day}/" }];
    await expect(deployProgram(() => new LogTables("t", { layouts }))).rejects.toThrow(/layouts\[0\]\.template/);
  });

  it("maps JSON fields that are not column names, and never repeats a partition as a column", () => {
    const columns = ["@timestamp", "logGroup", "day"].map((name) => ({ name, type: "string" }));
    const reader = readerOf({ ...exported, format: "json", columns });
    expect(reader.columns.map(({ name }) => name)).toEqual(["_timestamp", "loggroup"]);
    expect(reader.parameters["mapping._timestamp"]).toBe("@timestamp");
  });
});

// SQLite stands in for Athena: the queries keep to what both understand, given these two functions.
describe("the saved queries", () => {
  const database = new DatabaseSync(":memory:");
  database.function("strpos", (text, part) => String(text).indexOf(String(part)) + 1);
  database.function("regexp_extract", (text, pattern) => new RegExp(String(pattern)).exec(String(text))?.[0] ?? null);
  database.exec('CREATE TABLE export_app (time, message, "group", day, "$path")');
  const events = [
    [1, "a", "START RequestId: one"],
    [2, "a", "printed with no id"],
    [2, "b", "another stream, at the same time"],
    [3, "a", "END RequestId: one"],
    [4, "a", "START RequestId: two"],
  ] as const;
  for (const [second, stream, message] of events) {
    const row = [
      `2026-01-01T00:00:0${second}.000Z`,
      message,
      "app",
      "2026/01/01",
      `s3://logs/task/${stream}/000000.gz`,
    ];
    database.prepare("INSERT INTO export_app VALUES (?, ?, ?, ?, ?)").run(...row);
  }
  const run = (key: string, ...parameters: string[]) =>
    database.prepare(savedQueries(exported).find((query) => query.key === key)!.sql).all(...parameters);

  it("find every line of one Lambda request, and no other", () => {
    const lines = run("lambda-request", "app", "2026/01/01", "one").map(({ line }) => line);
    expect(lines).toEqual(["START RequestId: one", "printed with no id", "END RequestId: one"]);
  });

  it("search within the partitions asked for", () => {
    expect(run("search", "app", "2026/01/01", "START")).toHaveLength(2);
    expect(run("search", "app", "2026/01/02", "START")).toEqual([]);
    expect(run("lines", "app", "2026/01/01")).toHaveLength(events.length);
  });
});
