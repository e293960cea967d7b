import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { fitAutoName } from "../../shared/names";
import type { Mistake } from "../../shared/options";
import type { NodeMachineOptions } from "./options";

const DEFAULT_INSTANCE_TYPES = ["t3.large"];

const isArm = (instanceType: string) => /^(a1|[a-z]+\d+g[a-z-]*)\./.test(instanceType);

export function checkMachines({ instanceTypes = DEFAULT_INSTANCE_TYPES }: NodeMachineOptions): Mistake[] {
  if (new Set(instanceTypes.map(isArm)).size === 1) return [];
  return [
    {
      path: "instanceTypes",
      value: instanceTypes,
      problem: "mixes Arm and x86, but a node group has one image",
      remedy: "Keep one architecture.",
    },
  ];
}

/**
 * The template names no image and no security group, so EKS supplies both. Nodes then share the cluster's own
 * security group with Fargate pods and the control plane, and all three reach each other.
 */
export function createLaunchTemplate(name: string, options: NodeMachineOptions & TagOptions, parent: pulumi.Resource) {
  const { diskGb = 50, tags } = options;
  return new aws.ec2.LaunchTemplate(
    fitAutoName(name, 125),
    {
      blockDeviceMappings: [
        {
          deviceName: "/dev/xvda",
          ebs: { volumeSize: diskGb, volumeType: "gp3", encrypted: "true", deleteOnTermination: "true" },
        },
      ],
      // One hop keeps the node's role from pods. Those that need AWS have roles of their own.
      metadataOptions: { httpEndpoint: "enabled", httpTokens: "required", httpPutResponseHopLimit: 1 },
      tagSpecifications: ["instance", "volume"].map((resourceType) => ({
        resourceType,
        tags: { Name: name, ...tags },
      })),
      tags,
    },
    { parent },
  );
}

/** The arguments of a node group that follow from its machines. */
export function machineArgs(
  { instanceTypes = DEFAULT_INSTANCE_TYPES }: NodeMachineOptions,
  template: aws.ec2.LaunchTemplate,
) {
  return {
    instanceTypes,
    amiType: instanceTypes.some(isArm) ? "AL2023_ARM_64_STANDARD" : "AL2023_x86_64_STANDARD",
    launchTemplate: { id: template.id, version: pulumi.interpolate`${template.latestVersion}` },
    updateConfig: { maxUnavailable: 1 },
  } satisfies Partial<aws.eks.NodeGroupArgs>;
}
