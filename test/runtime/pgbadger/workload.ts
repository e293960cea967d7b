import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { startPostgres } from "../../support/postgres";
import { scratchFolder } from "../../support/processes";

/** Every planted value has this in it. */
export const MARKER = /secret|8675309/i;

const SCRIPT = `\\set id random(1, 100000)
SELECT abalance,
       'secret-zażółć-日本語' AS "żółw"
  FROM pgbench_accounts
 WHERE aid = :id OR filler = 'first line
secret on the second line';
`;

const PLANTED = [
  "CREATE TABLE people (email text PRIMARY KEY, age int NOT NULL CHECK (age < 200))",
  "INSERT INTO people VALUES ('secret@example.com', 30)",
  "INSERT INTO people VALUES ('secret@example.com', 31)",
  "INSERT INTO people VALUES ('secret-row', NULL)",
  "INSERT INTO people VALUES ('x', 8675309)",
  "SELECT 'secret-cast'::int",
  `SELECT '{"a": secret}'::json`,
  "SELECT $$secret-dollar$$, $tag$it's\nsecret $$ still secret$tag$, E'it\\'s secret', U&'secret\\0041'",
  "SELECT 1 /* secret /* nested */ secret */ -- secret's line",
  "DO $$ BEGIN RAISE EXCEPTION 'no such customer %', 'secret-raise' USING DETAIL = 'secret', HINT = 'secret'; END $$",
  "DO $$ BEGIN RAISE WARNING 'secret-warning'; RAISE LOG 'secret-log'; EXECUTE 'SELECT secret_nothing'; END $$",
  "SELECT * FROM people WHERE email = 'O'secret'",
  `SELECT * FROM people WHERE email = "secret-in-double-quotes"`,
  "PREPARE find (text) AS SELECT * FROM people WHERE email = $1 OR email = 'secret-prepared'",
  "EXECUTE find('secret-argument')",
  "CREATE ROLE reader PASSWORD 'secret-password'",
  `SELECT 1 AS "<img src=x onerror=alert(1)>", pg_sleep(0.05)`,
  "CHECKPOINT",
];

/** The log of a real PostgreSQL under pgbench, with the RDS prefix. Each transaction adds about a kilobyte. */
export async function pgbenchLog(transactions: number): Promise<string> {
  const logging = { log_min_duration_statement: 0, log_connections: "on", log_disconnections: "on" };
  const postgres = await startPostgres({ ...logging, log_checkpoints: "on", log_rotation_size: 0 });
  const script = path.join(scratchFolder("pgbench"), "script.sql");
  writeFileSync(script, SCRIPT);
  const bench = (count: number, ...args: string[]) =>
    postgres.client("pgbench", ["--no-vacuum", "--client=4", `--transactions=${Math.ceil(count / 4)}`, ...args]);

  await postgres.sql("CREATE DATABASE shop");
  await postgres.client("pgbench", ["--initialize", "--quiet", "shop"]);
  await bench(transactions, "--builtin=tpcb-like@9", `--file=${script}@1`, "shop");
  await postgres.sql(...PLANTED);
  await bench(20, "--protocol=prepared", `--file=${script}`, "--define=unused=1", "shop");
  await postgres.stop();
  return postgres
    .logFiles()
    .map((file) => readFileSync(file, "utf8"))
    .join("");
}

/** Cuts a log at the first line break after each size, even within an entry. */
export function cutInto(log: string, nextSize: () => number): string[] {
  const chunks: string[] = [];
  for (let start = 0; start < log.length;) {
    const end = log.indexOf("\n", start + nextSize()) + 1 || log.length;
    chunks.push(log.slice(start, end));
    start = end;
  }
  return chunks;
}

/** Moves a log's entries to these days, in equal shares. An entry's `DETAIL` and `STATEMENT` go with it. */
export function spreadOver(log: string, days: string[]): string {
  let day = days[0]!;
  return log.replace(/^\d{4}-\d\d-\d\d(?=.*?\]:(\w+):)/gm, (_date, level: string, at: number) => {
    if (["LOG", "ERROR", "WARNING"].includes(level)) day = days[Math.floor((at / log.length) * days.length)]!;
    return day;
  });
}
