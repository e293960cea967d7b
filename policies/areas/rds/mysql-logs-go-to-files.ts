import type { ResourceRule } from "../../rule";
import { holdsUnknown, objectsIn } from "../../values";

const LOGS = ["slow_query_log", "general_log"];

export const mysqlLogsGoToFiles: ResourceRule = {
  name: "mysql-logs-go-to-files",
  summary: "A parameter group that turns on MySQL's slow or general log sends it to files.",
  reason: "RDS otherwise writes these logs to tables, which neither the download API nor CloudWatch can read.",
  remedy: "Set log_output to FILE, or use MySqlLogParameters.",
  level: "advisory",
  types: ["aws:rds/parameterGroup:ParameterGroup", "aws:rds/clusterParameterGroup:ClusterParameterGroup"],
  checkResource({ inputs: { family, parameters } }) {
    if (holdsUnknown([family, parameters])) return undefined;
    const values = new Map(objectsIn(parameters).map(({ name, value }) => [name, String(value).toUpperCase()]));
    const logs = LOGS.filter((log) => ["1", "ON"].includes(values.get(log) ?? ""));
    // An Aurora instance may get the setting from its cluster's group.
    const output = values.get("log_output") ?? (String(family).startsWith("aurora") ? "FILE" : "TABLE");
    return (
      logs.length > 0 && !output.includes("FILE") && `It turns on ${logs.join(" and ")}, but log_output is ${output}.`
    );
  },
};
