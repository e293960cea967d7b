import * as pulumi from "@pulumi/pulumi";
import { allow, type Statement } from "../shared/iam";
import { regionalArn } from "../shared/placement";
import type { RdsLogSyncOptions } from "./options";

/** A role's inline policies hold 10,240 characters in all. */
const INSTANCE_ARN_CHARACTERS = 5000;
const CLUSTER_ARN_CHARACTERS = 2000;

/** Lets the function find the members of its clusters, and list and download the logs of its instances. */
export function sourceStatements(options: RdsLogSyncOptions, parent: pulumi.Resource): pulumi.Output<Statement[]> {
  const { instances = [], clusters = [], clusterMembers = ["*"], downloadAnyResource } = options;
  const members = clusters.length > 0 ? clusterMembers : [];
  const resolved = pulumi.all([regionalArn(parent, "rds", ""), pulumi.all(instances), pulumi.all(clusters)]);
  return resolved.apply(([base, instanceIds, clusterIds]) => {
    const named = members.includes("*") ? ["*"] : [...instanceIds, ...members];
    const databases = arnsWithin(INSTANCE_ARN_CHARACTERS, `${base}db:`, named);
    const reading = ["rds:DescribeDBLogFiles", "rds:DownloadDBLogFilePortion"];
    const whole = "rds:DownloadCompleteDBLogFile";
    const statements = downloadAnyResource
      ? [allow(reading, databases), allow(whole, "*")]
      : [allow([...reading, whole], databases)];
    if (clusterIds.length === 0) return statements;
    const clusterArns = arnsWithin(CLUSTER_ARN_CHARACTERS, `${base}cluster:`, clusterIds);
    return [...statements, allow("rds:DescribeDBClusters", clusterArns)];
  });
}

/** One ARN per name or, for a fleet too large for a policy, one pattern on what the names start with. */
function arnsWithin(characters: number, base: string, names: string[]): string[] {
  // RDS keeps identifiers in lower case, and ARNs are compared exactly.
  const arns = names.map((name) => base + name.toLowerCase());
  if (JSON.stringify(arns).length <= characters) return arns;
  let common = arns[0] ?? base;
  while (!arns.every((arn) => arn.startsWith(common))) common = common.slice(0, -1);
  return [`${common}*`];
}
