import type { Area } from "../../rule";
import { mysqlLogsGoToFiles } from "./mysql-logs-go-to-files";
import { rdsDownloadIsAllowed } from "./rds-download-is-allowed";
import { rdsFilesAreNotVersioned } from "./rds-files-are-not-versioned";
import { rdsLogs } from "./synced-databases";

export const rds: Area = {
  title: "RDS log files",
  rules: [rdsDownloadIsAllowed, rdsFilesAreNotVersioned, mysqlLogsGoToFiles],
  finders: [rdsLogs],
};
