import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import { type Mistake, readArgs } from "../shared/options";

/** A parameter group that sends the slow and general logs of MySQL, MariaDB or Aurora MySQL to files. */
export interface MySqlLogParametersArgs extends TagOptions {
  /**
   * The parameter group family, such as `mysql8.4`, `mariadb11.4` or `aurora-mysql8.0`.
   * @pattern ^(mysql|mariadb|aurora-mysql)\d+\.\d+$
   */
  family: pulumi.Input<string>;
  /**
   * Create a group for a cluster, which covers every member, in place of one for instances.
   * @default false
   */
  forCluster?: boolean;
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
  /** More parameters, since a database has only one group. They apply at the next reboot. */
  parameters?: Record<string, pulumi.Input<string>>;
}

const OWN_PARAMETERS: Record<string, string> = {
  log_output: "Remove it: RDS lists only logs that go to files.",
  slow_query_log: "Use slowLog.",
  general_log: "Use generalLog.",
  long_query_time: "Use slowQuerySeconds.",
};

export function checkMySqlLogParameters({ parameters = {} }: MySqlLogParametersArgs): Mistake[] {
  return Object.entries(OWN_PARAMETERS)
    .filter(([name]) => name in parameters)
    .map(([name, remedy]) => ({ path: `parameters.${name}`, problem: "is set by this component", remedy }));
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
    const { family, tags, slowLog = true, generalLog = true, slowQuerySeconds } = args;
    const logging = {
      log_output: "FILE",
      slow_query_log: slowLog ? "1" : "0",
      general_log: generalLog ? "1" : "0",
      ...(slowQuerySeconds === undefined ? {} : { long_query_time: String(slowQuerySeconds) }),
    };
    // RDS refuses "immediate" for a static parameter, and the caller's may be static.
    const parameters = [...applied("immediate", logging), ...applied("pending-reboot", args.parameters ?? {})];
    const settings = { family, parameters, tags, description: "Sends the slow and general logs to files" };
    // A group's name starts with a letter, and has no capitals and no two hyphens in a row.
    const groupName = ["logs", ...(name.toLowerCase().match(/[a-z0-9]+/g) ?? [])].join("-");

    const group = args.forCluster
      ? (this.clusterGroup = new aws.rds.ClusterParameterGroup(groupName, settings, { parent: this }))
      : (this.group = new aws.rds.ParameterGroup(groupName, settings, { parent: this }));
    this.groupName = group.name;
    this.registerOutputs({ groupName: this.groupName });
  }
}

function applied(applyMethod: string, values: Record<string, pulumi.Input<string>>) {
  return Object.entries(values).map(([name, value]) => ({ name, value, applyMethod }));
}
