import * as flows from "../../flows";
import type { Graph, Link } from "../../graph";
import { type Properties, type Resource, UNKNOWN } from "../../resource";
import { FUNCTION } from "../../types";
import { knownText } from "../../values";

const MEMBERS: Link = {
  from: ["aws:rds/clusterInstance:ClusterInstance"],
  path: "clusterIdentifier",
  to: ["aws:rds/cluster:Cluster"],
};

/** A database that a function is scheduled to read. */
interface SyncedDatabase {
  name: string;
  /** What a cluster's run does before any log is read. */
  discovery: flows.Hop[];
  /** The answers for each instance. */
  instances: Record<"listing" | "download" | "portions", flows.Hop>[];
}

/** The settings of a function that copies RDS logs. Nothing, for any other function. */
export function rdsSyncSettings(deployed: Resource): Properties | undefined {
  const settings = flows.functionSettings(deployed);
  return typeof settings?.datePartitions === "boolean" ? settings : undefined;
}

export function syncedDatabases(graph: Graph, deployed: Resource): { databases: SyncedDatabase[]; gaps: flows.Hop[] } {
  if (!rdsSyncSettings(deployed)) return { databases: [], gaps: [] };
  const { ask } = flows.signIn(graph, flows.functionCaller(graph, deployed));
  const arnOf = (resource: string) => graph.arnNear(deployed, "rds", resource);
  const answersFor = (instance: string) => ({
    listing: ask("rds:DescribeDBLogFiles", arnOf(`db:${instance}`)),
    download: ask("rds:DownloadCompleteDBLogFile", arnOf(`db:${instance}`)),
    portions: ask("rds:DownloadDBLogFilePortion", arnOf(`db:${instance}`)),
  });
  const { work, gaps } = flows.scheduledEvents(graph, deployed);
  const databases = work.map(({ instance, cluster = UNKNOWN }): SyncedDatabase => {
    if (instance) return { name: `RDS instance ${instance}`, discovery: [], instances: [answersFor(instance)] };
    const discovery = [
      ask("rds:DescribeDBClusters", arnOf(`cluster:${cluster}`)),
      ask("lambda:InvokeFunction", graph.arnOf(deployed)),
    ];
    return {
      name: `RDS cluster ${cluster}`,
      discovery,
      instances: membersOf(graph, deployed, cluster).map(answersFor),
    };
  });
  return { databases, gaps };
}

/** Those that the stack creates. The members of a cluster outside it could have any name. */
function membersOf(graph: Graph, deployed: Resource, cluster: string): string[] {
  const { certain } = graph.linkedTo(graph.find(MEMBERS.to, cluster, deployed) ?? cluster, MEMBERS);
  const names = certain.map(({ inputs, outputs }) => knownText(outputs.identifier ?? inputs.identifier) ?? UNKNOWN);
  return names.length > 0 ? names : [UNKNOWN];
}

/** One flow for each database. Without a bucket it ends at the function, where `function-to-endpoint` goes on. */
export const rdsLogs: flows.FlowFinder = {
  kind: "rds-logs",
  supersedes: "function-to-bucket",
  types: FUNCTION,
  find(deployed, graph) {
    const settings = rdsSyncSettings(deployed);
    if (!settings) return [];
    const { databases, gaps } = syncedDatabases(graph, deployed);
    const read = databases.map(({ name, discovery, instances }) => {
      const reading = instances.flatMap(({ listing, download, portions }) => {
        // Tail mode needs portions. Whole files come either way.
        const mayDownload =
          download.verdict === "delivers" || (download.verdict === "unknown" && portions.verdict === "blocked");
        return [listing, mayDownload && !settings.tail ? download : portions];
      });
      return { from: { name }, hops: [...discovery, ...reading] };
    });
    return flows.handlerFlows(graph, deployed, read, gaps);
  },
};
