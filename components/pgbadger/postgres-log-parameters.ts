import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { checkOwnParameters, createParameterGroup, type ParameterGroupOptions } from "../rds/parameter-group";
import { type Mistake, readArgs } from "../shared/options";

/** A parameter group with the logging settings that pgBadger needs, for RDS or Aurora PostgreSQL. */
export interface PostgresLogParametersArgs extends ParameterGroupOptions {
  /**
   * The parameter group family, such as `postgres17` or `aurora-postgresql17`.
   * @pattern ^(postgres|aurora-postgresql)\d+$
   */
  family: pulumi.Input<string>;
  /**
   * Log the statements that take at least this many milliseconds. 0 logs them all, which is costly on a busy server.
   * @minimum 0
   * @maximum 2147483647
   * @default 0
   */
  minDurationMs?: number;
}

const LOGGING = {
  log_checkpoints: "1",
  log_connections: "1",
  log_disconnections: "1",
  log_lock_waits: "1",
  log_temp_files: "0",
  log_autovacuum_min_duration: "0",
  log_error_verbosity: "default",
  // Either of these would log a statement a second time, apart from its duration.
  log_statement: "none",
  log_duration: "0",
  // pgBadger reads only English.
  lc_messages: "en_US.UTF-8",
};

export function checkPostgresLogParameters(args: PostgresLogParametersArgs): Mistake[] {
  const needed = "Remove it: pgBadger's counts depend on it.";
  return checkOwnParameters(args, {
    log_min_duration_statement: "Use minDurationMs.",
    log_statement: needed,
    log_duration: needed,
    lc_messages: needed,
  });
}

/** A parameter group with the logging settings that pgBadger needs. The database must also export its log. */
export class PostgresLogParameters extends pulumi.ComponentResource {
  /** The group's name, to attach to the database. */
  readonly groupName: pulumi.Output<string>;
  /** The group, unless it is for a cluster. */
  readonly group?: aws.rds.ParameterGroup;
  /** The group, if it is for a cluster. */
  readonly clusterGroup?: aws.rds.ClusterParameterGroup;

  constructor(name: string, args: PostgresLogParametersArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("PostgresLogParameters", name, args, checkPostgresLogParameters);
    super("logflume:index:PostgresLogParameters", name, {}, opts);
    const logging = pulumi.output(args.family).apply((family) => loggingOf(family, args.minDurationMs ?? 0));
    const made = createParameterGroup(name, args, logging, "Logs what pgBadger reports on", this);
    ({ groupName: this.groupName, group: this.group, clusterGroup: this.clusterGroup } = made);
    this.registerOutputs({ groupName: this.groupName });
  }
}

function loggingOf(family: string, minDurationMs: number): Record<string, string> {
  const { log_checkpoints, ...everywhere } = LOGGING;
  return {
    ...everywhere,
    // Aurora's storage has no checkpoints to log.
    ...(family.startsWith("aurora") ? {} : { log_checkpoints }),
    // From version 18 this is a list of what to log.
    ...(Number(/\d+$/.exec(family)?.[0]) >= 18 ? { log_connections: "receipt,authorization" } : {}),
    log_min_duration_statement: String(minDurationMs),
  };
}
