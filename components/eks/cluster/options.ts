import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import type { LogGroupOptions } from "../../shared/log-group";
import type { ClusterFargateProfile, FargateSelector, WorkloadIdentityKind } from "./connection";

export const ControlPlaneLogType = {
  Api: "api",
  Audit: "audit",
  Authenticator: "authenticator",
  ControllerManager: "controllerManager",
  Scheduler: "scheduler",
} as const;
export type ControlPlaneLogType = (typeof ControlPlaneLogType)[keyof typeof ControlPlaneLogType];

/** The control plane's logs, in the group `/aws/eks/<cluster>/cluster`. */
export interface ControlPlaneLogs extends LogGroupOptions {
  /**
   * The logs to turn on.
   * @default ["api", "audit", "authenticator"]
   */
  types?: ControlPlaneLogType[];
}

/** The machines of a node group. */
export interface NodeMachineOptions {
  /**
   * Instance types, all of one architecture and of similar size. Graviton types get an Arm image.
   * @pattern ^[a-z][a-z0-9-]*\.[a-z0-9-]+$
   * @minItems 1
   * @maxItems 20
   * @default ["t3.large"]
   */
  instanceTypes?: string[];
  /**
   * The size of each node's encrypted disk, which also holds the node agent's buffers.
   * @minimum 20
   * @maximum 16384
   * @default 50
   */
  diskGb?: number;
}

/** The untainted nodes that run CoreDNS, add-ons and any pod that asks for nothing else. */
export interface SystemNodeOptions extends NodeMachineOptions {
  /**
   * How many nodes there are, spread over two zones.
   * @minimum 1
   * @maximum 450
   * @default 2
   */
  size?: number;
}

/** A Fargate profile to create. */
export interface NewFargateProfile {
  /**
   * The pods that it takes.
   * @minItems 1
   * @maxItems 5
   */
  selectors: FargateSelector[];
}

/** A VPC that exists. */
export interface ClusterVpc {
  /**
   * Its id.
   * @pattern ^vpc-[0-9a-f]+$
   */
  id: pulumi.Input<string>;
  /**
   * Private subnets in two zones or more, with a route to the internet or endpoints for the services in use.
   * @pattern ^subnet-[0-9a-f]+$
   * @minItems 2
   */
  privateSubnetIds: pulumi.Input<string>[];
}

/** A cluster to create. */
export interface NewCluster {
  /**
   * Its name.
   * @pattern ^[0-9A-Za-z][\w-]{0,99}$
   * @default the project's, the stack's and the component's names
   */
  name?: string;
  /**
   * The Kubernetes version, in quotes.
   * @pattern ^1\.\d{2}$
   * @default the pinned version
   */
  version?: string;
  /**
   * Namespaces whose pods all run on Fargate. Each is created, with a profile of its own.
   * @format dnsLabel
   */
  fargateNamespaces?: string[];
  /**
   * Further profiles, which can also choose pods by label. The namespaces that they name are created.
   * @named
   */
  fargateProfiles?: Record<string, NewFargateProfile>;
  /**
   * Create no nodes. CoreDNS gets a Fargate profile.
   * @default false
   */
  fargateOnly?: boolean;
  /** The untainted nodes. */
  nodes?: SystemNodeOptions;
  /**
   * Use this VPC.
   * @default a new one, with public and private subnets
   */
  vpc?: ClusterVpc;
  /**
   * The zones of the new VPC. Changing them replaces its subnets.
   * @format zone
   * @minItems 2
   * @maxItems 6
   * @default the zones of the shard pools if they name three or more, or else the region's first three
   */
  zones?: string[];
  /**
   * The address range of the new VPC, from /16 to /20.
   * @format cidr
   * @default "10.0.0.0/16"
   */
  cidr?: string;
  /**
   * Give the new VPC a NAT gateway in each zone, so that one zone's outage cuts off no other.
   * @default false
   */
  natPerZone?: boolean;
  /**
   * The addresses that may reach the API server from outside the VPC. They must include the deployer's.
   * @format cidr
   * @minItems 1
   * @default any address
   */
  publicAccessCidrs?: string[];
  /**
   * Roles that administer the cluster. The role that creates it already does, and must not be listed.
   * @format roleArn
   */
  adminRoleArns?: string[];
  /** The control plane's logs. */
  controlPlaneLogs?: ControlPlaneLogs;
}

/** A cluster that exists. */
export interface ExistingCluster {
  /**
   * Its name.
   * @pattern ^[0-9A-Za-z][\w-]{0,99}$
   */
  name: pulumi.Input<string>;
  /**
   * A kubeconfig, or the path of one.
   * @secret
   * @default one that reaches the named cluster through `aws eks get-token`
   */
  kubeconfig?: pulumi.Input<string>;
  /**
   * The context of `kubeconfig` to use.
   * @default its current context
   */
  context?: pulumi.Input<string>;
  /**
   * Its IAM OIDC provider.
   * @format oidcProviderArn
   * @default the provider of the cluster's issuer, which must exist
   */
  oidcProviderArn?: pulumi.Input<string>;
  /**
   * Create the IAM OIDC provider, for a cluster that has none.
   * @default false
   */
  createOidcProvider?: boolean;
  /** Every Fargate profile that it has. AWS offers no way to look them up. */
  fargateProfiles?: ClusterFargateProfile[];
  /**
   * It has no nodes.
   * @default false
   */
  fargateOnly?: boolean;
  /** A storage class that it has, for volumes. */
  storageClass?: pulumi.Input<string>;
  /**
   * Subnets for the nodes of shard pools.
   * @pattern ^subnet-[0-9a-f]+$
   * @minItems 1
   */
  subnetIds?: pulumi.Input<string>[];
}

/** The AWS identity that Pulumi talks to Kubernetes as. It must be the one that the AWS provider uses. */
export interface ClusterLogin {
  /**
   * A profile of the AWS CLI.
   * @default in a stack, `aws:profile`
   */
  profile?: pulumi.Input<string>;
  /**
   * A role to assume.
   * @format roleArn
   * @default in a stack, the last of `aws:assumeRoles`
   */
  roleArn?: pulumi.Input<string>;
}

export interface EksClusterOptions extends TagOptions {
  /** Create a cluster. Give this or `existing`. */
  create?: NewCluster;
  /** Use a cluster that exists. */
  existing?: ExistingCluster;
  /**
   * How pods get AWS credentials. An existing cluster must already run the Pod Identity agent to use it.
   * @default "irsa"
   */
  identity?: WorkloadIdentityKind;
  /**
   * Install the EBS CSI driver, and a storage class of encrypted gp3 volumes.
   * @default false, but true when a stack creates nodes and has Loki
   */
  volumes?: boolean;
  /** Who Pulumi talks to Kubernetes as. */
  login?: ClusterLogin;
}

export interface EksClusterArgs extends EksClusterOptions {}
