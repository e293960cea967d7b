import * as flows from "../../flows";
import type { Graph, Link } from "../../graph";
import { type Properties, type Resource, UNKNOWN } from "../../resource";
import { FUNCTION, SECURITY_GROUP, SUBNET } from "../../types";
import { type Attachment, membersAt, nfsHops, s3RouteHops } from "./network-hops";
import { ACCESS_POINT, FILE_SYSTEM, FILE_SYSTEM_POLICY } from "./types";

const POLICIES: Link = { from: FILE_SYSTEM_POLICY, path: "fileSystemId", to: FILE_SYSTEM };
const INTERFACE_ACTIONS = ["Create", "Delete"]
  .map((verb) => `ec2:${verb}NetworkInterface`)
  .concat("ec2:DescribeNetworkInterfaces");

/** The settings of a function that runs Logflume's pgBadger handler. */
export function pgBadgerSettings(deployed: Resource): Properties | undefined {
  const settings = flows.functionSettings(deployed);
  return settings?.reportsFolder && settings.to?.bucket ? settings : undefined;
}

export function mountOf(graph: Graph, deployed: Resource) {
  const accessPoint = graph.follow(deployed, "fileSystemConfig.arn", ACCESS_POINT);
  return { accessPoint, fileSystem: accessPoint && graph.follow(accessPoint, "fileSystemId", FILE_SYSTEM) };
}

export interface Mount {
  fileSystem: Resource;
  /** Left out for a client that mounts without IAM. */
  role?: string;
  accessPoint?: string;
  usesTls: boolean;
  actions: string[];
}

/** A file system with no policy lets in whoever reaches it. */
export function mountHops(graph: Graph, { fileSystem, role, accessPoint, usesTls, actions }: Mount): flows.Hop[] {
  if (Object.values(graph.linkedTo(fileSystem, POLICIES)).flat().length === 0) return [];
  const context = {
    "aws:SecureTransport": String(usesTls),
    "elasticfilesystem:AccessPointArn": accessPoint ?? [],
    "elasticfilesystem:AccessedViaMountTarget": "true",
  };
  const request = { principal: role ?? "anonymous", resource: graph.arnOf(fileSystem), context };
  return actions.map((action) => flows.access(graph, { ...request, action: `elasticfilesystem:${action}` }));
}

function attachmentOf(graph: Graph, deployed: Resource): Attachment {
  return {
    name: `the function "${deployed.name}"`,
    subnets: membersAt(graph, deployed, "vpcConfig.subnetIds", SUBNET),
    groups: membersAt(graph, deployed, "vpcConfig.securityGroupIds", SECURITY_GROUP),
  };
}

/** Function → its VPC → mount target → access point. */
export const functionToFileSystem: flows.FlowFinder = {
  kind: "function-to-file-system",
  types: FUNCTION,
  find(deployed, graph) {
    const { accessPoint, fileSystem } = mountOf(graph, deployed);
    if (!accessPoint || !fileSystem) return [];
    const { role } = flows.functionCaller(graph, deployed);
    // Whether another function writes is up to its code.
    const actions = ["ClientMount", ...(pgBadgerSettings(deployed) ? ["ClientWrite"] : [])];
    const hops = [
      ...flows.functionRuns(graph, deployed),
      ...INTERFACE_ACTIONS.map((action) => flows.access(graph, { principal: role, action, resource: "*" })),
      ...nfsHops(graph, attachmentOf(graph, deployed), fileSystem),
      ...mountHops(graph, { fileSystem, role, accessPoint: graph.arnOf(accessPoint), usesTls: true, actions }),
    ];
    const [from, to] = [
      flows.resourceEnd(graph, deployed, "function"),
      flows.resourceEnd(graph, fileSystem, "file system"),
    ];
    return [{ from, to, hops }];
  },
};

/** Chunk bucket → endpoint → function, which also moves each chunk once it is counted. */
export const chunksToFunction: flows.FlowFinder = {
  kind: "chunks-to-pgbadger",
  supersedes: "function-to-bucket",
  types: FUNCTION,
  find(deployed, graph) {
    const settings = pgBadgerSettings(deployed);
    if (!settings) return [];
    const use = { ...flows.functionCaller(graph, deployed), ...flows.bucketTargetUse(settings.to.bucket) };
    const reading = { objectActions: ["s3:GetObject", "s3:DeleteObject"], bucketActions: ["s3:ListBucket"] };
    const written = [settings.processedPrefix, settings.againPrefix].map((prefix) => String(prefix ?? UNKNOWN));
    const hops = [
      ...flows.functionRuns(graph, deployed),
      ...s3RouteHops(graph, attachmentOf(graph, deployed)),
      ...flows.readFromBucket(graph, { ...use, ...reading }),
      ...written.flatMap((prefix) => flows.writeToBucket(graph, { ...use, prefix })),
    ];
    return [{ from: flows.bucketEnd(graph, use), to: flows.resourceEnd(graph, deployed, "function"), hops }];
  },
};
