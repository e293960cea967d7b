import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { redactSql } from "../../../runtime/pgbadger/log/redact-sql";
import { LogRewriter } from "../../../runtime/pgbadger/log/rewrite";
import type { LogSettings } from "../../../runtime/pgbadger/settings";
import { Calendar } from "../../../runtime/pgbadger/weeks";
import { RDS_PREFIX } from "./pipeline";

function rewritten(lines: string[], settings: Partial<LogSettings> = {}): string[] {
  const entries: string[] = [];
  const rewriter = new LogRewriter({ logLinePrefix: RDS_PREFIX, anonymize: true, ...settings }, (_day, text) =>
    entries.push(text),
  );
  for (const line of lines.flatMap((text) => text.split("\n"))) rewriter.add(line);
  rewriter.close();
  return entries;
}

const entry = (text: string, pid = 7, database = "shop") =>
  `2026-01-31 23:59:59 UTC:10.0.0.1(5):app@${database}:[${pid}]:${text.replaceAll("\n", "\n\t")}`;
const messagesOf = (entries: string[]) => entries.map((text) => text.replace(/^.*?id=\S+ /, "").trimEnd());

describe("redacting a statement", () => {
  const hostile = fc.array(
    fc.constantFrom("secret", "'", "\\", '"', "$$", "$1", "--", "/*", "*/", "\n", " ", "e", "\xc5\xbc"),
    { maxLength: 8 },
  );
  const value = fc.tuple(hostile, fc.nat(4)).map(([parts, style]) => {
    const text = `${parts.join("")}secret`;
    return [
      `'${text.replaceAll("'", "''")}'`,
      `E'${text.replace(/['\\]/g, "\\$&")}'`,
      `$tag$${text}$tag$`,
      `/* ${text.replaceAll("*", "")} /* secret */ secret */`,
      `-- ${text.replaceAll("\n", "")}\n`,
    ][style]!;
  });

  it("leaves no value, however it is quoted and wherever the statement is cut", () => {
    fc.assert(
      fc.property(
        fc.array(fc.oneof(value, fc.constantFrom(`"it's"`, "a$b$c", "$2", "tablee"))),
        fc.nat(),
        (tokens, cut) => {
          const sql = tokens.join(" , ");
          expect(redactSql(sql)).not.toContain("secret");
          expect(redactSql(sql.slice(0, cut % (sql.length + 1)))).not.toContain("secret");
        },
      ),
      { numRuns: 1000 },
    );
  });

  it.each([
    [
      `SELECT t1."Na'me" FROM t1 WHERE a = $1 AND b > -12.5e3 AND c = 0xFF`,
      `SELECT t1."Na'me" FROM t1 WHERE a = $1 AND b > -0.0 AND c = 0`,
    ],
    ["a LIKE 'x%' ESCAPE '\\' AND b = 'y'", "a LIKE '?' ESCAPE '?' AND b = '?'"],
    ["a = 'it\\'s secret' AND b", "a = '?'"],
    ["a -- note\r, 'one\nsecret'", "a /* */\n, '?'"],
    ["born = DATE '1980-02-03'", "born = DATE '?'"],
  ])("keeps the shape of %s", (sql, shape) => expect(redactSql(sql)).toBe(shape));
});

describe("rewriting a log", () => {
  it("drops what is left of an entry whose start is in another chunk", () => {
    const lines = [
      "\tsecret', 1)",
      entry("STATEMENT:  SELECT a"),
      entry("LOG:  statement: SELECT b", 8),
      entry("DETAIL:  parameters: $1 = 'x'"),
    ];
    expect(messagesOf(rewritten(lines))).toEqual(["LOG:  statement: SELECT b"]);
  });

  it.each([
    ["ERROR:  customer secret has no account", "ERROR:  (withheld)"],
    [
      'ERROR:  22P02: invalid input syntax for type integer: "secret" at character 8',
      "ERROR:  invalid input syntax for type integer ...",
    ],
    ["LOG:  parse error for secret@example.com: no such secret", "LOG:  (withheld)"],
    ["LOG:  execute refund for secret: paid to secret", "LOG:  (withheld)"],
    ["LOG:  statement: sent to secret", "LOG:  (withheld)"],
    ["LOG:  statement: \n  (select 'secret')", "LOG:  statement: \n\t  (select '?')"],
    ["LOG:  execute find user: /* secret */ SELECT $1", "LOG:  execute find user: /* */ SELECT $1"],
    ["LOG:  duration: 0.1 ms  parse S_1: SELECT 'secret'", "LOG:  duration: 0.1 ms  parse S_1: SELECT '?'"],
    [
      "LOG:  process 7 still waiting for ExclusiveLock on advisory lock [5,0,4155550123,1] after 1000.1 ms",
      "LOG:  process 7 still waiting for ExclusiveLock on advisory lock [0] after 1000.1 ms",
    ],
    ["LOG:  AUDIT: SESSION,1,1,READ,SELECT,,,select 'secret'", "LOG:  (withheld)"],
    [
      "LOG:  duration: 1.5 ms  plan:\nQuery Text: SELECT 'secret'\nSeq Scan on t  (cost=0.00..1.00 rows=1)\n  Filter: (a = 'secret')",
      "LOG:  duration: 1.5 ms  plan:\n\tQuery Text: SELECT '?'",
    ],
    [
      'LOG:  duration: 1.5 ms  plan:\n{\n  "Query Text": "SELECT \'secret\'"\n}',
      "LOG:  duration: 1.5 ms  plan:\n\tQuery Text: (withheld)",
    ],
    [
      'LOG:  temporary file: path "base/pgsql_tmp/1.0", size 8192',
      'LOG:  temporary file: path "base/pgsql_tmp/1.0", size 8192',
    ],
  ])("turns %j into %j", (given, expected) => expect(messagesOf(rewritten([entry(given)]))).toEqual([expected]));

  it("keeps values when it is told to", () => {
    expect(messagesOf(rewritten([entry("ERROR:  value\nand more")], { anonymize: false }))).toEqual([
      "ERROR:  value\n\tand more",
    ]);
  });

  it("takes only the chosen databases, whatever a statement says", () => {
    const lines = [
      entry("LOG:  statement: SELECT a"),
      entry('ERROR:  "@shop:["', 8, "crm"),
      entry("STATEMENT:  SELECT b", 8, "crm"),
    ];
    expect(messagesOf(rewritten(lines, { databases: ["shop"] }))).toEqual(["LOG:  statement: SELECT a"]);
  });

  it("makes no markup of an application's name", () => {
    const line = entry("LOG:  connection authorized: user=app database=shop application_name=');<b>");
    expect(rewritten([line], { anonymize: false })[0]).toContain("application_name=_);_b_");
  });

  it("makes no path of a database's name", () => {
    expect(rewritten([entry("FATAL:  no", 7, "../../x")])[0]).toContain("db=_.._.._x,");
  });

  it("reads the longer prefix of later versions, in a session and outside one", () => {
    const logLinePrefix = "%m:%r:%u@%d:[%p]:%l:%e:%s:%v:%x:%c:%q%a";
    const lines = [
      "2026-01-31 08:00:00.123 UTC:2001:db8::1(5):app@shop:[7]:3:00000:2026-01-31 07:00:00 UTC:4/9:0:697d.7:my appLOG:  statement: SELECT a",
      "2026-01-31 08:00:01.000 UTC::@:[2]:1:00000:2026-01-31 07:00:00 UTC::0:697d.2:LOG:  checkpoint starting: time",
    ];
    expect(rewritten(lines, { logLinePrefix })).toEqual([
      "2026-01-31 08:00:00 [7]: user=app,db=shop,app=my app,client=2001:db8::1,state=00000,id=0 LOG:  statement: SELECT a\n",
      "2026-01-31 08:00:01 [2]: user=,db=,app=,client=,state=00000,id=0 LOG:  checkpoint starting: time\n",
    ]);
  });
});

it.each([
  // One more than strftime's %U, or %W from Monday.
  ["2026-01-03", false, "2026/week-01"],
  ["2026-01-04", false, "2026/week-02"],
  ["2026-01-04", true, "2026/week-01"],
  ["2026-12-31", false, "2026/week-53"],
  ["2027-01-01", false, "2027/week-01"],
  ["2023-01-01", false, "2023/week-02"],
])("files %s (from Monday: %s) under %s", (day, monday, folder) => {
  expect(new Calendar(monday).weekFolder(day)).toBe(folder);
});
