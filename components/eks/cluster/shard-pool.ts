import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import type { RoleOptions } from "../../shared/iam";
import { fitAutoName } from "../../shared/names";
import { type Mistake, readArgs } from "../../shared/options";
import { after } from "../../shared/outputs";
import type { InCluster, PoolPlacement } from "./connection";
import { kubernetesName } from "./labels";
import { checkMachines, createLaunchTemplate, machineArgs } from "./node-group";
import type { NodeMachineOptions } from "./options";
import { checkUnique } from "./plan";
import { nodeRole } from "./roles";
import { POOL_KEY, poolToleration } from "./scheduling";

export interface ShardPoolOptions extends NodeMachineOptions, TagOptions {
  /**
   * The zones. Each gets a node group, so that the autoscaler can add a node where a volume is.
   * @format zone
   * @minItems 1
   */
  zones: string[];
  /**
   * Nodes in each zone. With `autoscaled`, only at the start.
   * @minimum 0
   * @maximum 450
   * @default `minSize`
   */
  size?: number;
  /**
   * The fewest nodes in each zone.
   * @minimum 0
   * @maximum 450
   * @default 1
   */
  minSize?: number;
  /**
   * The most nodes in each zone.
   * @minimum 1
   * @maximum 450
   * @default `size`, and at least 1
   */
  maxSize?: number;
  /**
   * An autoscaler sets the size, so deployments leave it alone.
   * @default false, but true when the stack installs Cluster Autoscaler
   */
  autoscaled?: boolean;
  /**
   * Use Spot instances.
   * @default false
   */
  spot?: boolean;
  /** The nodes' role. An existing one must already have the policies of an EKS node. */
  role?: RoleOptions;
}

export interface ShardPoolArgs extends ShardPoolOptions, InCluster {}

export function poolSizes({ size, minSize = Math.min(1, size ?? 1), maxSize }: ShardPoolOptions) {
  const desiredSize = size ?? minSize;
  return { minSize, desiredSize, maxSize: maxSize ?? Math.max(desiredSize, 1) };
}

export function checkShardPool(args: ShardPoolArgs): Mistake[] {
  const { minSize, desiredSize, maxSize } = poolSizes(args);
  const mistakes = [...checkMachines(args), ...checkUnique("zones", args.zones)];
  if (args.maxSize !== undefined && minSize > maxSize) {
    mistakes.push({ path: "minSize", value: minSize, problem: "is above maxSize", remedy: `Use ${maxSize} or less.` });
  } else if (desiredSize < minSize || desiredSize > maxSize) {
    const problem = "is not between minSize and maxSize";
    mistakes.push({ path: "size", value: desiredSize, problem, remedy: "Change one of them." });
  }
  if (args.cluster.fargateOnly) {
    mistakes.push({ path: "", problem: "adds nodes to a Fargate-only cluster", remedy: "Remove fargateOnly." });
  } else if (!args.cluster.subnetIds) {
    mistakes.push({ path: "", problem: "has no subnets for its nodes", remedy: "Give the cluster's subnetIds." });
  }
  return mistakes;
}

/** Nodes set aside for the pods that ask for them: a tainted, managed node group in each zone. */
export class ShardPool extends pulumi.ComponentResource {
  /** The selector and tolerations that put a pod on the pool. */
  readonly placement: PoolPlacement;
  /** The node groups, in the order of `zones`. */
  readonly nodeGroups: aws.eks.NodeGroup[];
  /** The template of every node. */
  readonly launchTemplate: aws.ec2.LaunchTemplate;
  /** The nodes' role, unless an existing one was given. */
  readonly role?: aws.iam.Role;

  constructor(name: string, args: ShardPoolArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("ShardPool", name, args, checkShardPool);
    super("logflume:index:ShardPool", name, {}, opts);

    const { cluster, tags } = args;
    const pool = kubernetesName(name);
    const role = nodeRole(name, args, this);
    this.role = role.resource;
    this.launchTemplate = createLaunchTemplate(name, args, this);
    this.nodeGroups = args.zones.map((zone) => {
      const group = new aws.eks.NodeGroup(
        fitAutoName(`${name}-${zone}`, 63),
        {
          ...machineArgs(args, this.launchTemplate),
          clusterName: cluster.name,
          version: cluster.version,
          nodeRoleArn: role.arn,
          subnetIds: subnetsIn(zone, cluster.subnetIds ?? [], this),
          capacityType: args.spot ? "SPOT" : "ON_DEMAND",
          scalingConfig: poolSizes(args),
          labels: { [POOL_KEY]: pool },
          taints: [{ key: POOL_KEY, value: pool, effect: "NO_SCHEDULE" }],
          tags,
        },
        { parent: this, ignoreChanges: args.autoscaled ? ["scalingConfig.desiredSize"] : [] },
      );
      describeToAutoscaler(`${name}-${zone}`, group, { pool, zone }, this);
      return group;
    });
    this.placement = {
      nodeSelector: { [POOL_KEY]: after(this.nodeGroups, pulumi.output(pool)) },
      tolerations: [poolToleration(pool)],
    };
    this.registerOutputs({ placement: this.placement });
  }
}

function subnetsIn(zone: string, subnetIds: pulumi.Input<pulumi.Input<string>[]>, parent: pulumi.Resource) {
  const filters = [
    { name: "subnet-id", values: subnetIds },
    { name: "availability-zone", values: [zone] },
  ];
  return aws.ec2.getSubnetsOutput({ filters }, { parent }).ids.apply((ids) => {
    if (ids.length > 0) return ids.toSorted();
    throw new pulumi.ResourceError(`The cluster has no subnet in ${zone}. Choose one of its zones.`, parent, true);
  });
}

/**
 * What a node would look like, for growing a group that has none. A node group's tags do not reach its Auto Scaling
 * group, where the autoscaler reads them. EKS puts the discovery tags there itself.
 */
function describeToAutoscaler(
  name: string,
  group: aws.eks.NodeGroup,
  { pool, zone }: { pool: string; zone: string },
  parent: pulumi.Resource,
): void {
  const autoscalingGroupName = group.resources.apply(([made]) => made?.autoscalingGroups[0]?.name ?? "");
  const hints = {
    label: { key: `label/${POOL_KEY}`, value: pool },
    taint: { key: `taint/${POOL_KEY}`, value: `${pool}:NoSchedule` },
    // Volumes of the EBS driver can name their zone by this label.
    zone: { key: "label/topology.ebs.csi.aws.com/zone", value: zone },
  };
  for (const [hint, { key, value }] of Object.entries(hints)) {
    const tag = { key: `k8s.io/cluster-autoscaler/node-template/${key}`, value, propagateAtLaunch: false };
    new aws.autoscaling.Tag(`${name}-${hint}`, { autoscalingGroupName, tag }, { parent });
  }
}
