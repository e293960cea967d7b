import path from "node:path";
import { outputOf, serverHome } from "./database-server";
import { freePort, start, waitFor } from "./processes";
import { toolPath } from "./tools";

export interface MariaDb {
  port: number;
  /** Holds `mysql-error-running.log`, `mysql-slowquery.log` and `mysql-general.log`, named as RDS names them. */
  logFolder: string;
  /** Runs statements in one session, and returns their rows. */
  sql(...statements: string[]): Promise<string>;
  /** Shuts the server down, after which its log files are complete. */
  stop(): Promise<void>;
}

/** A real MariaDB on loopback. Use it in a `describeWith(["mariadbd"])`. */
export async function startMariaDb(settings: Record<string, string | number> = {}): Promise<MariaDb> {
  const { folder, logFolder, dataFolder, asOwner } = serverHome("mariadb");
  const small = [
    "--no-defaults",
    `--datadir=${dataFolder}`,
    "--innodb-log-file-size=4M",
    "--innodb-buffer-pool-size=16M",
  ];
  await outputOf(
    "mariadb-install-db",
    [...small, "--auth-root-authentication-method=normal", "--skip-test-db"],
    asOwner,
  );

  const port = await freePort();
  const all = {
    port,
    bind_address: "127.0.0.1",
    socket: path.join(folder, "socket"),
    character_set_server: "utf8mb4",
    log_output: "FILE",
    log_error: path.join(logFolder, "mysql-error-running.log"),
    slow_query_log_file: path.join(logFolder, "mysql-slowquery.log"),
    general_log_file: path.join(logFolder, "mysql-general.log"),
    ...settings,
  };
  const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
  const server = start(toolPath("mariadbd"), [...small, ...flags], asOwner);

  const connection = ["--no-defaults", "--host=127.0.0.1", `--port=${port}`, "--user=root"];
  const output = ["--default-character-set=utf8mb4", "--batch", "--skip-column-names"];
  const sql = (...statements: string[]) => outputOf("mariadb", [...connection, ...output, "-e", statements.join(";")]);
  await waitFor(
    () => `MariaDB: ${server.output()}`,
    () => sql("SELECT 1"),
  );
  return { port, logFolder, sql, stop: async () => void (await server.stop()) };
}
