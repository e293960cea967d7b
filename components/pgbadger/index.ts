export type { PgBadgerReportsArgs, ReportsExistingVpc, ReportsNetwork, ReportViewers } from "./options";
export { PgBadgerReports } from "./pgbadger-reports";
export { PostgresLogParameters, type PostgresLogParametersArgs } from "./postgres-log-parameters";
