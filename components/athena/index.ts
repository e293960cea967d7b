export { LogTables } from "./log-tables";
export type { LogTablesArgs, LogTablesOptions } from "./options";
