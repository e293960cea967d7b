import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { groupFolders, matchesWildcards } from "../../../runtime/cloudwatch/names";
import { recordMaker } from "../../../runtime/cloudwatch-collector/records";
import type { RecordShape } from "../../../runtime/cloudwatch-collector/settings";
import { toJson } from "../../../runtime/sinks/record";

const EVENT_TIME = "2027-01-01T00:00:05.000Z";

function stored(message: string, shape: Partial<RecordShape> = {}) {
  const make = recordMaker(
    { mergeJson: false, includeNames: true, rdsMetadata: false, ...shape },
    { accountId: "111111111111", region: "eu-west-1" },
  );
  return JSON.parse(toJson(make("/app", { id: "1", time: Date.parse(EVENT_TIME), stream: "web", message })));
}

describe("a record", () => {
  it("has a tag and the names only when asked", () => {
    expect(stored("hi")).toMatchObject({
      timestamp: EVENT_TIME,
      id: "1",
      message: "hi",
      logGroup: "/app",
      logStream: "web",
    });
    const fields = Object.keys(stored("hi", { includeNames: false, tag: "t" }));
    expect(fields).toEqual(["timestamp", "id", "message", "tag", "account", "region"]);
  });

  it("gains a JSON message's fields, which cannot replace its own or lose digits", () => {
    const message = '{"level":"warn","id":7,"Account":"x","trace":12345678901234567890,"__proto__":{"a":1}}';
    const record = stored(message, { mergeJson: true });
    expect(record).toMatchObject({ message, level: "warn", id: "1", parsed_id: 7, parsed_Account: "x" });
    expect(record.trace).toBe("12345678901234567890");
    expect(Object.keys(record)).toContain("__proto__");
  });

  it.each(["{broken", "[1]", '"text"', `${'{"a":'.repeat(50_000)}1${"}".repeat(50_000)}`])(
    "keeps as text what is no usable JSON object (%#)",
    (message) => expect(stored(message, { mergeJson: true })).toEqual(stored(message)),
  );

  it("gains a pattern's groups, and a line that does not match is kept", () => {
    const fieldPattern = "^(?<level>[A-Z]+) (?<code>\\d+)?";
    expect(stored("WARN disk", { fieldPattern })).toEqual({ ...stored("WARN disk"), level: "WARN" });
    expect(stored("  at main()", { fieldPattern })).toEqual(stored("  at main()"));
  });

  it.each([
    ["# Time: 2026-12-31T23:59:58.123456Z", {}, "2026-12-31T23:59:58.123Z"],
    ["2026-12-31 23:59:58 UTC:10.0.0.1", {}, "2026-12-31T23:59:58.000Z"],
    ["2026-12-31 20:29:58,5-03:30 x", {}, "2026-12-31T23:59:58.500Z"],
    ['{"ts":1798761598.25}', { field: "ts" }, "2026-12-31T23:59:58.250Z"],
    ['{"time":1798761598123456789}', { field: "time" }, "2026-12-31T23:59:58.123Z"],
    ["a [01/Jan/2027:00:59:58 +0100] b", { format: "[%d/%b/%Y:%H:%M:%S %z]" }, "2026-12-31T23:59:58.000Z"],
    ["Dec 31 23:59:58 host", { format: "%b %d %H:%M:%S" }, "2026-12-31T23:59:58.000Z"],
    ["Jan  1 00:00:01 host", { format: "%b %d %H:%M:%S" }, "2027-01-01T00:00:01.000Z"],
    ["2026-02-30 10:00:00", {}, EVENT_TIME],
    ["no time", {}, EVENT_TIME],
    ['{"ts":{}}', { field: "ts" }, EVENT_TIME],
  ])("takes its time from %s", (message, messageTime, expected) => {
    expect(stored(message, { mergeJson: true, messageTime }).timestamp).toBe(expected);
  });

  it("keeps any message as it is", () => {
    const message = fc.oneof(fc.string({ unit: "binary" }), fc.json());
    const shape = { mergeJson: true, messageTime: {}, fieldPattern: "(?<message>.)" };
    fc.assert(fc.property(message, (text) => stored(text, shape).message === text));
  });
});

describe("names", () => {
  it("match wildcards as a regular expression would", () => {
    const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
    const agrees = (pattern: string, name: string) =>
      matchesWildcards(pattern, name) === new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(name);
    fc.assert(fc.property(text("a", "b", "*"), text("a", "b"), agrees), { numRuns: 3000 });
  });

  it("become folders that stay below the prefix, and that Athena does not skip", () => {
    expect(["/aws/lambda/x", "/../_a//.b/", "/"].map(groupFolders)).toEqual(["aws/lambda/x", "-../-_a/-.b", "-"]);
  });
});
