import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { type Mistake, readArgs } from "../shared/options";
import { checkOwnParameters, createParameterGroup, type ParameterGroupOptions } from "./parameter-group";

/** A parameter group that sends the slow and general logs of MySQL, MariaDB or Aurora MySQL to files. */
export interface MySqlLogParametersArgs extends ParameterGroupOptions {
  /**
   * The parameter group family, such as `mysql8.4`, `mariadb11.4` or `aurora-mysql8.0`.
   * @pattern ^(mysql|mariadb|aurora-mysql)\d+\.\d+$
   */
  family: pulumi.Input<string>;
  /**
   * Write the slow query log.
   * @default true
   */
  slowLog?: boolean;
  /**
   * Seconds after which a query is slow.
   * @fractional
   * @minimum 0
   * @maximum 31536000
   * @default the engine's, 10
   */
  slowQuerySeconds?: number;
  /**
   * Write the general log. It holds every statement, which costs a busy server time and storage.
   * @default true
   */
  generalLog?: boolean;
}

const OWN_PARAMETERS: Record<string, string> = {
  log_output: "Remove it: RDS lists only logs that go to files.",
  slow_query_log: "Use slowLog.",
  general_log: "Use generalLog.",
  long_query_time: "Use slowQuerySeconds.",
};

export function checkMySqlLogParameters(args: MySqlLogParametersArgs): Mistake[] {
  return checkOwnParameters(args, OWN_PARAMETERS);
}

/** A parameter group that sends MySQL's slow and general logs to files. By default RDS keeps them in tables. */
export class MySqlLogParameters extends pulumi.ComponentResource {
  /** The group's name, to attach to the database. */
  readonly groupName: pulumi.Output<string>;
  /** The group, unless it is for a cluster. */
  readonly group?: aws.rds.ParameterGroup;
  /** The group, if it is for a cluster. */
  readonly clusterGroup?: aws.rds.ClusterParameterGroup;

  constructor(name: string, args: MySqlLogParametersArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("MySqlLogParameters", name, args, checkMySqlLogParameters);
    super("logflume:index:MySqlLogParameters", name, {}, opts);
    const { slowLog = true, generalLog = true, slowQuerySeconds } = args;
    const logging = {
      log_output: "FILE",
      slow_query_log: slowLog ? "1" : "0",
      general_log: generalLog ? "1" : "0",
      ...(slowQuerySeconds === undefined ? {} : { long_query_time: String(slowQuerySeconds) }),
    };
    const made = createParameterGroup(name, args, logging, "Sends the slow and general logs to files", this);
    ({ groupName: this.groupName, group: this.group, clusterGroup: this.clusterGroup } = made);
    this.registerOutputs({ groupName: this.groupName });
  }
}
