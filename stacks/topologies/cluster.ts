import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { checkClusterAutoscaler, ClusterAutoscaler } from "../../components/eks/cluster/autoscaler";
import type { ClusterConnection, PoolPlacement } from "../../components/eks/cluster/connection";
import { EksCluster } from "../../components/eks/cluster/eks-cluster";
import { createNamespace, DEFAULT_NAMESPACE, isBuiltInNamespace } from "../../components/eks/cluster/labels";
import type { ClusterLogin, EksClusterOptions } from "../../components/eks/cluster/options";
import { checkEksCluster, plannedConnection } from "../../components/eks/cluster/plan";
import { checkShardPool, poolSizes, ShardPool, type ShardPoolOptions } from "../../components/eks/cluster/shard-pool";
import { type Mistake, under } from "../../components/shared/options";
import type { StackConfig } from "../config";
import { checkEntries, mapEntries, type Stack, type Topology } from "../topology";

/** The EKS cluster that the Kubernetes topologies run on. */
export interface ClusterEntry extends EksClusterOptions {
  /**
   * Tainted node pools, which other entries refer to by name.
   * @named
   */
  shardPools?: Record<string, ShardPoolOptions>;
  /**
   * Install Cluster Autoscaler, so that pools grow. It manages every managed node group of the cluster.
   * @default true for a created cluster with a pool whose `maxSize` is above its `minSize`
   */
  autoscaler?: boolean;
  /**
   * The autoscaler's image.
   * @default the release for the cluster's Kubernetes version
   */
  autoscalerImage?: string;
  /**
   * On an existing cluster, the namespaces that the stack creates if an entry uses them, and deletes with all that
   * they hold. Any other must exist. On a created cluster, the stack creates every namespace that it uses.
   * @format dnsLabel
   * @default ["logflume"]
   */
  createNamespaces?: string[];
}

interface DeployedCluster {
  cluster: EksCluster;
  pools: Record<string, ShardPool>;
  namespaces: Map<string, pulumi.Resource>;
}

export const topology: Topology<DeployedCluster> = {
  check(config) {
    const { shardPools, autoscaler } = config.cluster ?? {};
    const cluster = plannedCluster(config);
    const mistakes = checkEksCluster(clusterOptions(config));
    if (mistakes.length > 0) return mistakes;
    const checkPool = (pool: ShardPoolOptions) => [
      ...checkShardPool({ ...pool, cluster }),
      ...checkZones(pool, config),
    ];
    return [
      ...under("shardPools", checkEntries(shardPools, checkPool)),
      ...under("autoscaler", (autoscaler ?? hasAutoscaler(config)) ? checkClusterAutoscaler({ cluster }) : []),
    ];
  },

  deploy(stack) {
    const { shardPools, autoscalerImage: image } = stack.config.cluster ?? {};
    const options = stack.tagged(clusterOptions(stack.config));
    const cluster = new EksCluster("cluster", { ...options, login: options.login ?? providerLogin() });
    const shared = { cluster: cluster.connection, tags: options.tags };
    const autoscaled = hasAutoscaler(stack.config);
    const pools = mapEntries(shardPools, (pool, name) => {
      return new ShardPool(name, {
        autoscaled,
        ...pool,
        ...shared,
        tags: options.tags ? { ...options.tags, ...pool.tags } : pool.tags,
      });
    });
    if (autoscaled) new ClusterAutoscaler("autoscaler", { ...shared, image }, { providers: [cluster.provider] });

    stack.outputs.cluster = {
      ...cluster.connection,
      kubeconfig: cluster.kubeconfig,
      shardPools: mapEntries(pools, (pool) => pool.placement),
    };
    return { cluster, pools, namespaces: new Map(Object.entries(cluster.namespaces)) };
  },
};

function clusterOptions(config: StackConfig): EksClusterOptions {
  const { create, existing, identity, volumes, login, tags } = config.cluster ?? {};
  const needsVolumes = create !== undefined && !create.fargateOnly && "loki" in config;
  const zones = vpcZones(config);
  return {
    create: zones ? { ...create, zones } : create,
    existing,
    identity,
    volumes: volumes ?? needsVolumes,
    login,
    tags,
  };
}

/** Pools in fewer than three zones leave the VPC at its default, so that adding one does not replace subnets. */
function vpcZones({ cluster: { create, shardPools = {} } = {} }: StackConfig): string[] | undefined {
  if (!create || create.vpc || create.zones) return create?.zones;
  const named = [...new Set(Object.values(shardPools).flatMap((pool) => pool.zones))].toSorted();
  return named.length >= 3 ? named : undefined;
}

function checkZones(pool: ShardPoolOptions, config: StackConfig): Mistake[] {
  const create = config.cluster?.create;
  if (!create || create.vpc) return [];
  const zones = vpcZones(config);
  return pool.zones
    .filter((zone) => (zones ? !zones.includes(zone) : !/[a-c]$/.test(zone)))
    .map((value) => ({
      path: "zones",
      value,
      problem: "is not a zone of the VPC",
      remedy: "List it in create.zones.",
    }));
}

function hasAutoscaler({ cluster: { autoscaler, create, shardPools = {} } = {} }: StackConfig): boolean {
  const sizes = Object.values(shardPools).map(poolSizes);
  return autoscaler ?? (create !== undefined && sizes.some(({ minSize, maxSize }) => maxSize > minSize));
}

/** Whoever creates a cluster administers it, so Kubernetes must see the identity of the AWS provider. */
function providerLogin(): ClusterLogin {
  const config = new pulumi.Config("aws");
  const roles = config.getObject<aws.types.input.ProviderAssumeRole[]>("assumeRoles");
  return { profile: config.get("profile"), roleArn: roles?.at(-1)?.roleArn as string | undefined };
}

/** The cluster as far as config tells, for a topology's `check`. */
export function plannedCluster(config: StackConfig): ClusterConnection {
  return plannedConnection(clusterOptions(config));
}

/** The `cluster` argument of a Kubernetes component. */
export function clusterOf(stack: Stack): ClusterConnection {
  return stack.use(topology).cluster.connection;
}

/** The options of a Kubernetes component: the cluster's provider, and a wait for the namespaces that it uses. */
export function inCluster(stack: Stack, ...namespaces: string[]) {
  return {
    providers: [stack.use(topology).cluster.provider],
    dependsOn: namespaces.flatMap((namespace) => namespaceNamed(stack, namespace) ?? []),
  } satisfies pulumi.ComponentResourceOptions;
}

/** The namespace, created once however many entries use it. Nothing, where it is not the stack's to create. */
export function namespaceNamed(stack: Stack, namespace: string): pulumi.Resource | undefined {
  const { cluster, namespaces } = stack.use(topology);
  const { create, createNamespaces = [DEFAULT_NAMESPACE] } = stack.config.cluster ?? {};
  const isOurs = !isBuiltInNamespace(namespace) && (create !== undefined || createNamespaces.includes(namespace));
  if (isOurs && !namespaces.has(namespace)) {
    // Named as the cluster names its own, so that a namespace survives gaining or losing a Fargate profile.
    const opts = { parent: cluster, provider: cluster.provider };
    namespaces.set(namespace, createNamespace(`cluster-${namespace}`, namespace, opts));
  }
  return namespaces.get(namespace);
}

/** The placement of the pool that an option tagged `@refersTo cluster.shardPools` names. */
export function poolNamed(stack: Stack, name: string): PoolPlacement {
  const pool = stack.use(topology).pools[name];
  if (!pool) throw new Error(`No shard pool is named ${name}.`);
  return pool.placement;
}
