export { MySqlLogParameters, type MySqlLogParametersArgs } from "./mysql-log-parameters";
export { type RdsLogSyncOptions, RdsSyncMode, RdsTailStart } from "./options";
export { RdsLogSync, type RdsLogSyncArgs } from "./rds-log-sync";
