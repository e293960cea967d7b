import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { allow, policyDocument, type Statement } from "../shared/iam";
import type { Network } from "./network";
import type { PgBadgerReportsArgs } from "./options";

/** The one folder of the file system that is published, and the prefix that it gets in the site bucket. */
export const REPORTS_FOLDER = "reports";

export interface SharedFiles {
  fileSystem: aws.efs.FileSystem;
  accessPoint: aws.efs.AccessPoint;
  /** Lambda and DataSync try to mount when they are created, so they wait for these. */
  ready: pulumi.Resource[];
  /** Lets a role mount through the access point. */
  allowMounting(access: "read" | "write"): Statement;
}

export function createFileSystem(
  name: string,
  { tags }: PgBadgerReportsArgs,
  network: Network,
  parent: pulumi.Resource,
): SharedFiles {
  // A nearly empty file system earns almost no burst credit, and elastic throughput costs nothing while idle.
  const storage = { encrypted: true, throughputMode: "elastic", tags: { Name: name, ...tags } };
  const fileSystem = new aws.efs.FileSystem(name, storage, { parent });
  const fileSystemId = fileSystem.id;

  // With any policy at all, a client needs IAM permission to mount.
  const denyPlainText: Statement = {
    Effect: "Deny",
    Principal: { AWS: "*" },
    Action: ["ClientMount", "ClientWrite", "ClientRootAccess"].map((action) => `elasticfilesystem:${action}`),
    Resource: fileSystem.arn,
    Condition: { Bool: { "aws:SecureTransport": "false" } },
  };
  const policy = new aws.efs.FileSystemPolicy(
    name,
    { fileSystemId, policy: policyDocument([denyPlainText]) },
    { parent },
  );

  const securityGroups = [network.groups.fileSystem.id];
  const targets = network.subnetIds.map(
    (subnetId, index) =>
      // A zone holds one mount target, so the old one must go first.
      new aws.efs.MountTarget(
        `${name}-${index + 1}`,
        { fileSystemId, subnetId, securityGroups },
        { parent, deleteBeforeReplace: true },
      ),
  );
  const accessPoint = new aws.efs.AccessPoint(
    name,
    {
      fileSystemId,
      posixUser: { uid: 1000, gid: 1000 },
      rootDirectory: { path: "/pgbadger", creationInfo: { ownerUid: 1000, ownerGid: 1000, permissions: "750" } },
      tags,
    },
    { parent },
  );
  const throughAccessPoint = { StringEquals: { "elasticfilesystem:AccessPointArn": accessPoint.arn } };
  return {
    fileSystem,
    accessPoint,
    ready: [policy, ...targets],
    allowMounting(access) {
      const actions = [
        "elasticfilesystem:ClientMount",
        ...(access === "write" ? ["elasticfilesystem:ClientWrite"] : []),
      ];
      return allow(actions, fileSystem.arn, throughAccessPoint);
    },
  };
}
