import { execFile } from "node:child_process";
import { createReadStream, existsSync, globSync } from "node:fs";
import { appendFile, mkdtemp, rm } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import type { Run } from "../shared/run";
import { PGBADGER_PREFIX } from "./log/prefix";
import type { PgBadgerSettings } from "./settings";

export interface Analyzer {
  /** Parses logs of one day, and returns the file of their statistics. */
  parse(logs: string[]): Promise<string>;
  /** Adds files of statistics up into one. */
  merge(files: string[]): Promise<string>;
  /**
   * Writes the reports of some days and of their week, and the index of everything in `htmlFolder`.
   * @param files one file in each day's folder, in a tree of `<year>/<month>/<day>/*.bin`
   */
  render(files: string[], htmlFolder: string, options: { weekly: boolean }): Promise<void>;
}

const TOTAL_OF_FILES = `use Storable "retrieve"; my $total = 0;
for (@ARGV) { my $overall = retrieve($_)->{overall_stat}; $total += $overall->{queries_number} + $overall->{errors_number} }
print $total`;

/**
 * The real pgBadger. It works in child processes and succeeds even when one of them dies, so what it leaves behind
 * is checked as well as its exit status.
 */
export class PgBadger implements Analyzer {
  private readonly flags: string[];

  constructor(
    { anonymize, perDatabase, extraFlags }: PgBadgerSettings,
    private readonly scratch: string,
    private readonly run: Run,
  ) {
    this.flags = [...(anonymize ? ["--anonymize"] : []), ...(perDatabase ? ["--explode"] : []), ...extraFlags];
  }

  async parse(logs: string[]): Promise<string> {
    // A new folder has no bookmark, so no line is skipped for being older than one seen before.
    const folder = await this.newFolder();
    const log = path.join(folder, "log");
    try {
      for (const file of logs) await appendFile(log, createReadStream(file) as never);
      const incremental = ["--incremental", "--noreport", "--outdir", folder, "--prefix", PGBADGER_PREFIX];
      await this.pgbadger(folder, [...this.flags, ...incremental, `${log}:stderr`]);
    } finally {
      await rm(log, { force: true });
    }
    const [statistics] = globSync(path.join(folder, "*/*/*/*.bin"));
    // The bookmark is written last.
    if (statistics && existsSync(path.join(folder, "LAST_PARSED"))) return statistics;
    throw new Error("pgBadger stopped before the end of the log. Give the function more memory or temporary storage.");
  }

  async merge(files: string[]): Promise<string> {
    const folder = await this.newFolder();
    const merged = path.join(folder, "merged.bin");
    const limits = this.flags.filter((flag) => /^--(top|sample)=/.test(flag));
    // One file at a time: with --Jobs, pgBadger 12 cuts the end off what it writes.
    await this.pgbadger(folder, [...limits, "--format", "binary", "--outfile", merged, ...files]);
    const totalOf = (inputs: string[]) => this.execute("perl", ["-e", TOTAL_OF_FILES, ...inputs]);
    if ((await totalOf(files)) !== (await totalOf([merged]))) throw new Error("pgBadger lost counts while merging.");
    return merged;
  }

  async render(files: string[], htmlFolder: string, { weekly }: { weekly: boolean }): Promise<void> {
    const folder = await this.newFolder();
    const places = ["--html-outdir", htmlFolder, "--last-parsed", path.join(folder, "bookmark")];
    const reports = ["--incremental", "--extra-files", ...(weekly ? [] : ["--no-week"])];
    await this.pgbadger(folder, [...this.flags, ...reports, ...places, ...files]);
  }

  private newFolder(): Promise<string> {
    return mkdtemp(path.join(this.scratch, "pgbadger-"));
  }

  private pgbadger(folder: string, args: string[]): Promise<string> {
    return this.execute("pgbadger", ["--quiet", "--pid-dir", folder, "--tempdir", folder, ...args]);
  }

  private async execute(command: string, args: string[]): Promise<string> {
    // On SIGTERM pgBadger ends its children. It needs no credentials.
    const timeout = Math.max(1, Math.round(this.run.stopAt - this.run.clock.now()));
    const options = { timeout, env: { PATH: process.env.PATH, TZ: "UTC" }, maxBuffer: 64 * 1024 * 1024 };
    const running = promisify(execFile)(command, args, options);
    const outcome = await running.catch((error: Error & { stderr?: string }) => error);
    if (running.child.killed) throw new Error(`${command} ran out of time.`);
    if (outcome instanceof Error)
      throw new Error(`${command} failed: ${outcome.stderr?.slice(-500) || outcome.message}`);
    return outcome.stdout;
  }
}
