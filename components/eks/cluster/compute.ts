// Where the pods of a created cluster run.
import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { fitAutoName } from "../../shared/names";
import type { ClusterFargateProfile } from "./connection";
import { createLaunchTemplate, machineArgs } from "./node-group";
import type { NewCluster } from "./options";
import { plannedProfiles } from "./plan";
import { nodeRole, podExecutionRole } from "./roles";

export interface ComputeRequest extends NewCluster, TagOptions {
  name: string;
  /** The name again, but whatever uses this one waits for the cluster. */
  clusterName: pulumi.Output<string>;
  subnetIds: pulumi.Output<string[]>;
}

export function createSystemNodes(name: string, request: ComputeRequest, parent: pulumi.Resource) {
  const { clusterName, version, nodes = {}, tags } = request;
  const { size = 2 } = nodes;
  const template = createLaunchTemplate(`${name}-system`, { ...nodes, tags }, parent);
  return new aws.eks.NodeGroup(
    fitAutoName(`${name}-system`, 63),
    {
      ...machineArgs(nodes, template),
      clusterName,
      version,
      nodeRoleArn: nodeRole(name, { tags }, parent).arn,
      // With more zones than nodes, a replaced node could move away from the zone that holds a pod's volume.
      subnetIds: request.subnetIds.apply((ids) => ids.slice(0, 2)),
      scalingConfig: { desiredSize: size, minSize: size, maxSize: size },
      tags,
    },
    { parent },
  );
}

export function createFargateProfiles(name: string, request: ComputeRequest, parent: pulumi.Resource) {
  const { clusterName, subnetIds, tags } = request;
  const planned = plannedProfiles(request);
  const resources: aws.eks.FargateProfile[] = [];
  const profiles: ClusterFargateProfile[] = [];
  if (planned.length === 0) return { resources, profiles };

  const role = podExecutionRole(name, request.name, { tags }, parent);
  for (const profile of planned) {
    const resource = new aws.eks.FargateProfile(
      // EKS reserves names that start with "eks-".
      fitAutoName(`${name}-${profile.name}`.replace(/^eks-/i, "eks_"), 63),
      { clusterName, podExecutionRoleArn: role.arn, subnetIds, selectors: profile.selectors, tags },
      // A cluster creates and deletes one profile at a time.
      { parent, dependsOn: resources.slice(-1) },
    );
    resources.push(resource);
    profiles.push({ ...profile, podExecutionRoleArn: role.arn });
  }
  return { resources, profiles };
}
