import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { type Resource, UNKNOWN } from "../../resource";
import { BUCKET, ROLE, SECURITY_GROUP, SUBNET } from "../../types";
import { valueAt } from "../../values";
import { mountHops } from "./function-flows";
import { membersAt, nfsHops } from "./network-hops";
import { ACCESS_POINT, EFS_LOCATION, FILE_SYSTEM, S3_LOCATION, TRANSFER_TASK } from "./types";

/** A DataSync task from a file system of the stack to a bucket. */
export function readTransfer(graph: Graph, task: Resource) {
  const source = graph.follow(task, "sourceLocationArn", EFS_LOCATION);
  const destination = graph.follow(task, "destinationLocationArn", S3_LOCATION);
  const fileSystem = source && graph.follow(source, "efsFileSystemArn", FILE_SYSTEM);
  if (!source || !destination || !fileSystem) return undefined;
  const folders = [destination.inputs.subdirectory, soleFolder(valueAt(task.inputs, "includes.value"))];
  const prefix = folders
    .flatMap((folder) => String(folder ?? "").split("/"))
    .filter(Boolean)
    .map((part) => `${part}/`)
    .join("");
  return {
    source,
    destination,
    fileSystem,
    prefix,
    bucket: graph.arnAt(destination, "s3BucketArn", BUCKET) ?? UNKNOWN,
  };
}

function soleFolder(includes: unknown): string | undefined {
  return typeof includes === "string" ? /^([^|*]*?)(?:\/\*)?$/.exec(includes)?.[1] : undefined;
}

/** File system → DataSync → bucket. */
export const fileSystemToBucket: flows.FlowFinder = {
  kind: "datasync-to-bucket",
  types: TRANSFER_TASK,
  find(task, graph) {
    const transfer = readTransfer(graph, task);
    if (!transfer) return [];
    const { source, destination, fileSystem, bucket, prefix } = transfer;
    const context = flows.sourceContext(graph, task, graph.arnNear(task, "datasync", UNKNOWN));
    const assumes = (role: string) =>
      flows.serviceAssumesRole(graph, { service: "datasync.amazonaws.com", role, context });
    const reader = graph.arnAt(source, "fileSystemAccessRoleArn", ROLE);
    const writer = graph.arnAt(destination, "s3Config.bucketAccessRoleArn", ROLE) ?? UNKNOWN;
    const client = {
      name: `the location "${source.name}"`,
      subnets: membersAt(graph, source, "ec2Config.subnetArn", SUBNET),
      groups: membersAt(graph, source, "ec2Config.securityGroupArns", SECURITY_GROUP),
    };
    const accessPoint = graph.arnAt(source, "accessPointArn", ACCESS_POINT);
    const usesTls = (source.inputs.inTransitEncryption ?? "NONE") !== "NONE";
    const removes = valueAt(task.inputs, "options.preserveDeletedFiles") === "REMOVE";
    const hops = [
      ...(reader ? assumes(reader) : []),
      ...nfsHops(graph, client, fileSystem),
      ...mountHops(graph, { fileSystem, role: reader, accessPoint, usesTls, actions: ["ClientMount"] }),
      ...assumes(writer),
      ...flows.writeToBucket(graph, {
        role: writer,
        bucket,
        prefix,
        objectActions: [
          "s3:PutObject",
          "s3:GetObject",
          "s3:AbortMultipartUpload",
          ...(removes ? ["s3:DeleteObject"] : []),
        ],
        bucketActions: ["s3:GetBucketLocation", "s3:ListBucket"],
      }),
    ];
    return [
      {
        from: flows.resourceEnd(graph, fileSystem, "file system"),
        to: flows.bucketEnd(graph, { bucket, prefix }),
        hops,
      },
    ];
  },
};
