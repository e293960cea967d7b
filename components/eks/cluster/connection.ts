import type * as pulumi from "@pulumi/pulumi";

export const WorkloadIdentityKind = {
  /** IAM roles for service accounts, through the cluster's OIDC provider. Works on nodes and on Fargate. */
  Irsa: "irsa",
  /** EKS Pod Identity. Works on nodes only. */
  PodIdentity: "podIdentity",
} as const;
export type WorkloadIdentityKind = (typeof WorkloadIdentityKind)[keyof typeof WorkloadIdentityKind];

/** The pods that a Fargate profile takes. */
export interface FargateSelector {
  /**
   * Their namespace. `*` and `?` are wildcards.
   * @pattern ^[a-z0-9*?]([a-z0-9*?-]{0,61}[a-z0-9*?])?$
   */
  namespace: string;
  /** Labels that they must all carry. `*` and `?` are wildcards. */
  labels?: Record<string, string>;
}

/** A Fargate profile of the cluster. */
export interface ClusterFargateProfile {
  /**
   * What to call the profile in messages and resource names.
   * @pattern ^[0-9A-Za-z][\w-]{0,99}$
   */
  name: string;
  /**
   * The pods that it takes.
   * @minItems 1
   * @maxItems 5
   */
  selectors: FargateSelector[];
  /**
   * Its pod execution role, which the log router writes with.
   * @format roleArn
   */
  podExecutionRoleArn: pulumi.Input<string>;
}

/**
 * An EKS cluster to run in: the `connection` of an `EksCluster`, or written by hand.
 * The Kubernetes provider is not part of it: pass that in the component's resource options.
 */
export interface ClusterConnection {
  /**
   * The cluster's name.
   * @pattern ^[0-9A-Za-z][\w-]{0,99}$
   */
  name: pulumi.Input<string>;
  /**
   * How pods get AWS credentials.
   * @default "irsa"
   */
  identity?: WorkloadIdentityKind;
  /**
   * The cluster's IAM OIDC provider, which IRSA needs.
   * @format oidcProviderArn
   * @default the provider of the cluster's issuer, in the cluster's account
   */
  oidcProviderArn?: pulumi.Input<string>;
  /** Every Fargate profile of the cluster. */
  fargateProfiles?: ClusterFargateProfile[];
  /**
   * The cluster has no nodes.
   * @default false
   */
  fargateOnly?: boolean;
  /** A storage class for volumes. EKS clusters have no default one. */
  storageClass?: pulumi.Input<string>;
  /** The subnets that new nodes go in. Shard pools need them. */
  subnetIds?: pulumi.Input<pulumi.Input<string>[]>;
  /**
   * The Kubernetes version, which shard pools follow.
   * @pattern ^1\.\d{2}$
   */
  version?: pulumi.Input<string>;
}

/** What every Kubernetes component takes. */
export interface InCluster {
  /** The cluster. */
  cluster: ClusterConnection;
}

/** A toleration in a pod spec. */
export interface PoolToleration {
  /** The taint's key. */
  key: string;
  /** `Equal` or `Exists`. */
  operator: string;
  /** The taint's value. */
  value?: string;
  /** The taint's effect, such as `NoSchedule`. */
  effect?: string;
}

/** The fields of a pod spec that put it on a pool: the `placement` of a `ShardPool`. */
export interface PoolPlacement {
  /** The labels of the pool's nodes. A workload that uses them is created after the pool. */
  nodeSelector: Record<string, pulumi.Input<string>>;
  /** Tolerations for the pool's taint. */
  tolerations: PoolToleration[];
}
