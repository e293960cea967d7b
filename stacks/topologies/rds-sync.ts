import {
  checkMySqlLogParameters,
  MySqlLogParameters,
  type MySqlLogParametersArgs,
} from "../../components/rds/mysql-log-parameters";
import { checkRdsLogSync, type RdsLogSyncOptions } from "../../components/rds/options";
import { RdsLogSync } from "../../components/rds/rds-log-sync";
import { under } from "../../components/shared/options";
import { toRecords, type ToRecordsConfig } from "../to-records";
import { checkEntries, mapEntries, type Topology } from "../topology";

/** Copies the log files of RDS instances and Aurora clusters. */
export interface RdsSyncEntry extends RdsLogSyncOptions {
  /** Where the logs go. A bucket gets plain lines. Tail mode can also send records to the other destinations. */
  to: ToRecordsConfig;
  /** Also create a parameter group that sends MySQL's slow and general logs to files. Attach it to the databases. */
  mysqlParameters?: MySqlLogParametersArgs;
}

export const topology: Topology = {
  check: ({ rdsSync }) =>
    checkEntries(rdsSync, (entry) => [
      ...checkRdsLogSync(entry),
      ...under("mysqlParameters", entry.mysqlParameters ? checkMySqlLogParameters(entry.mysqlParameters) : []),
    ]),

  deploy(stack) {
    stack.outputs.rdsSync = mapEntries(stack.config.rdsSync, ({ to, mysqlParameters, ...options }, name) => {
      const sync = new RdsLogSync(name, { ...stack.tagged(options), to: toRecords(stack, to) });
      stack.signals.push(...sync.signals);
      stack.addLayouts(to.bucket, sync.layouts);
      const tags = { ...options.tags, ...mysqlParameters?.tags };
      const parameters = mysqlParameters && new MySqlLogParameters(name, stack.tagged({ ...mysqlParameters, tags }));
      return { functionName: sync.function.name, roleArn: sync.roleArn, parameterGroupName: parameters?.groupName };
    });
  },
};
