import { readdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { outputOf, serverHome } from "./database-server";
import { freePort, start, waitFor } from "./processes";
import { toolPath } from "./tools";

export interface Postgres {
  port: number;
  logFolder: string;
  /** The paths of the log files, oldest first. */
  logFiles(): string[];
  /** Runs statements in one session, one at a time, and returns their rows. An error is logged and the rest go on. */
  sql(...statements: string[]): Promise<string>;
  /** Runs a client of the same version, such as `pgbench`, against the server. */
  client(program: string, args: string[]): Promise<string>;
  /** Shuts the server down, after which its log files are complete. */
  stop(): Promise<void>;
}

/** As RDS logs, except that a file's name has seconds, so that `pg_rotate_logfile()` can start a new one. */
const DEFAULT_SETTINGS = {
  logging_collector: "on",
  log_filename: "postgresql.log.%Y-%m-%d-%H%M%S",
  log_line_prefix: "%t:%r:%u@%d:[%p]:",
  log_timezone: "UTC",
  fsync: "off",
  // A killed server would leave shared memory behind.
  dynamic_shared_memory_type: "mmap",
  shared_buffers: "16MB",
};

/** A real PostgreSQL on loopback, with the user and database `postgres`. Use it in a `describeWith(["postgres"])`. */
export async function startPostgres(settings: Record<string, string | number> = {}): Promise<Postgres> {
  const binary = (name: string) => path.join(path.dirname(realpathSync(toolPath("postgres"))), name);
  const { logFolder, dataFolder, asOwner } = serverHome("postgres");
  const creation = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync", dataFolder];
  await outputOf(binary("initdb"), creation, asOwner);

  const port = await freePort();
  const place = { port, listen_addresses: "127.0.0.1", unix_socket_directories: "", log_directory: logFolder };
  const flags = Object.entries({ ...DEFAULT_SETTINGS, ...place, ...settings }).flatMap((pair) => [
    "-c",
    pair.join("="),
  ]);
  const server = start(binary("postgres"), ["-D", dataFolder, ...flags], asOwner);

  const env = {
    ...process.env,
    PGHOST: "127.0.0.1",
    PGPORT: String(port),
    PGUSER: "postgres",
    PGCLIENTENCODING: "UTF8",
  };
  const client = (program: string, args: string[]) => outputOf(binary(program), args, { env });
  await waitFor(
    () => `PostgreSQL: ${server.output()}`,
    () => client("pg_isready", []),
  );
  return {
    port,
    logFolder,
    client,
    logFiles: () =>
      readdirSync(logFolder)
        .toSorted()
        .map((name) => path.join(logFolder, name)),
    // psql's exit status is that of the last command.
    sql: (...statements) => client("psql", ["-XqAt", ...[...statements, "\\echo -n"].flatMap((text) => ["-c", text])]),
    stop: async () => void (await server.stop("SIGINT")),
  };
}
