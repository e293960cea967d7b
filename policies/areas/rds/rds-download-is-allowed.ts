import type { StackRule } from "../../rule";
import { FUNCTION } from "../../types";
import { syncedDatabases } from "./synced-databases";

export const rdsDownloadIsAllowed: StackRule = {
  name: "rds-download-is-allowed",
  summary: "A function that copies RDS logs may use the whole-file download.",
  reason: "The portion API alone damages non-ASCII text, cuts lines over 1 MB and refuses binary content.",
  remedy: "Allow rds:DownloadCompleteDBLogFile on the instances, in the role and in its permissions boundary.",
  level: "advisory",
  types: FUNCTION,
  checkInStack: (deployed, { graph }) =>
    syncedDatabases(graph, deployed).databases.map(
      ({ name, instances }) =>
        instances.some(({ download, portions }) => download.verdict === "blocked" && portions.verdict !== "blocked") &&
        `The logs of ${name} can be read only by portions.`,
    ),
};
