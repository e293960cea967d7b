import * as aws from "@pulumi/aws";
import type * as awsx from "@pulumi/awsx";
import type * as eks from "@pulumi/eks";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { fitName } from "../../shared/names";
import { readArgs } from "../../shared/options";
import { after } from "../../shared/outputs";
import { KUBERNETES_VERSION } from "../../shared/versions";
import { createCoreDns, createEbsDriver, createPodIdentityAgent, createStorageClass } from "./add-ons";
import { createFargateProfiles, createSystemNodes } from "./compute";
import type { ClusterConnection } from "./connection";
import { createControlPlane } from "./control-plane";
import { kubeconfigFor } from "./kubeconfig";
import { createNamespace } from "./labels";
import { useNetwork } from "./network";
import type { EksClusterArgs, ExistingCluster, NewCluster } from "./options";
import { checkEksCluster, plannedNamespaces, STORAGE_CLASS } from "./plan";

/** A cluster before any Kubernetes object is put in it. */
interface BareCluster {
  connection: ClusterConnection;
  kubeconfig: pulumi.Output<string>;
  /** Changes only when the cluster is another one, so that a new login replaces nothing in it. */
  identifier: pulumi.Input<string>;
  /** What pods need in order to run. */
  foundation: pulumi.Resource[];
}

/** Kept outside the class, whose every property would become an output in other languages. */
const providerSettings = new WeakMap<EksCluster, k8s.ProviderArgs>();

/** An EKS cluster for the Kubernetes components: a new one that works as it stands, or one that exists. */
export class EksCluster extends pulumi.ComponentResource {
  /** The `cluster` argument of the Kubernetes components. */
  readonly connection: ClusterConnection;
  /** The provider for the Kubernetes components. What it creates comes after nodes, profiles and add-ons. */
  readonly provider: k8s.Provider;
  /** A kubeconfig for the cluster. */
  readonly kubeconfig: pulumi.Output<string>;
  /** The namespaces of a created cluster's Fargate profiles, by name. */
  readonly namespaces: Record<string, k8s.core.v1.Namespace> = {};
  /** The add-ons that were installed here. */
  readonly addOns: aws.eks.Addon[] = [];
  /** The storage class, with `volumes`. */
  readonly storageClass?: k8s.storage.v1.StorageClass;
  /** The created Fargate profiles. */
  fargateProfiles: aws.eks.FargateProfile[] = [];
  /** The created cluster. */
  cluster?: eks.Cluster;
  /** The created VPC. */
  vpc?: awsx.ec2.Vpc;
  /** The group of the control plane's logs. */
  logGroup?: aws.cloudwatch.LogGroup;
  /** The untainted nodes. */
  nodeGroup?: aws.eks.NodeGroup;
  /** The created OIDC provider. */
  oidcProvider?: aws.iam.OpenIdConnectProvider;

  constructor(name: string, args: EksClusterArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("EksCluster", name, args, checkEksCluster);
    super("logflume:index:EksCluster", name, {}, opts);

    const { create, existing, volumes, tags } = args;
    const bare = existing ? this.connect(name, existing, args) : this.create(name, create ?? {}, args);
    if (volumes) {
      const dependsOn = [...bare.foundation, ...this.addOns];
      this.addOns.push(createEbsDriver(name, { cluster: bare.connection, dependsOn, tags }, this));
    }

    this.kubeconfig = bare.kubeconfig;
    const settings = { kubeconfig: bare.kubeconfig, context: existing?.context, clusterIdentifier: bare.identifier };
    providerSettings.set(this, settings);
    this.provider = new k8s.Provider(name, settings, { parent: this, dependsOn: [...bare.foundation, ...this.addOns] });
    const inside = { parent: this, provider: this.provider };
    for (const namespace of create ? plannedNamespaces(create) : []) {
      this.namespaces[namespace] = createNamespace(`${name}-${namespace}`, namespace, inside);
    }
    this.connection = bare.connection;
    if (volumes) {
      this.storageClass = createStorageClass(name, inside);
      this.connection = { ...bare.connection, storageClass: after([this.storageClass], pulumi.output(STORAGE_CLASS)) };
    }
    this.registerOutputs({ connection: this.connection, kubeconfig: this.kubeconfig });
  }

  /** A second provider, which changes ConfigMaps in place instead of replacing them. `FargateLogRouter` wants one. */
  providerWithMutableConfigMaps(name: string): k8s.Provider {
    const settings = { ...providerSettings.get(this), enableConfigMapMutable: true };
    return new k8s.Provider(name, settings, { parent: this, dependsOn: [this.provider] });
  }

  private create(name: string, create: NewCluster, { identity, login = {}, tags }: EksClusterArgs): BareCluster {
    const { version = KUBERNETES_VERSION, fargateOnly } = create;
    const settings = { ...create, name: create.name ?? defaultClusterName(name), version, tags };
    const network = useNetwork(name, settings, this);
    const { cluster, clusterName, logGroup, apiServer } = createControlPlane(name, { ...settings, network }, this);
    const compute = { ...settings, clusterName, subnetIds: network.subnetIds };
    const fargate = createFargateProfiles(name, compute, this);

    this.vpc = network.vpc;
    this.cluster = cluster;
    this.logGroup = logGroup;
    this.fargateProfiles = fargate.resources;
    this.nodeGroup = fargateOnly ? undefined : createSystemNodes(name, compute, this);
    const connection: ClusterConnection = {
      name: clusterName,
      identity,
      // Also with Pod Identity, since the cluster's other workloads may need IRSA.
      oidcProviderArn: this.trustIssuer(name, cluster.oidcProviderUrl, tags),
      fargateProfiles: fargate.profiles,
      fargateOnly,
      subnetIds: network.subnetIds,
      version,
    };

    const foundation = [...fargate.resources, ...(this.nodeGroup ? [this.nodeGroup] : [])];
    const request = { cluster: connection, dependsOn: foundation, tags };
    this.addOns.push(createCoreDns(name, request, this));
    if (identity === "podIdentity") this.addOns.push(createPodIdentityAgent(name, request, this));
    const kubeconfig = kubeconfigFor(clusterName, apiServer, login, this);
    return { connection, kubeconfig, identifier: apiServer.server, foundation };
  }

  private connect(
    name: string,
    existing: ExistingCluster,
    { identity, login = {}, tags }: EksClusterArgs,
  ): BareCluster {
    const { fargateProfiles, fargateOnly, storageClass, subnetIds } = existing;
    const found = aws.eks.getClusterOutput({ name: existing.name }, { parent: this });
    const issuer = found.identities.apply(([first]) => first?.oidcs[0]?.issuer ?? "");
    const apiServer = found.apply(({ endpoint, certificateAuthorities: [authority] }) => ({
      server: endpoint,
      "certificate-authority-data": authority?.data ?? "",
    }));
    const oidcProviderArn = existing.createOidcProvider
      ? this.trustIssuer(name, issuer, tags)
      : existing.oidcProviderArn;
    return {
      connection: {
        name: existing.name,
        identity,
        oidcProviderArn,
        fargateProfiles,
        fargateOnly,
        storageClass,
        subnetIds,
      },
      kubeconfig: pulumi.output(existing.kubeconfig ?? kubeconfigFor(existing.name, apiServer, login, this)),
      identifier: found.endpoint,
      foundation: [],
    };
  }

  private trustIssuer(name: string, url: pulumi.Input<string>, tags: EksClusterArgs["tags"]): pulumi.Output<string> {
    const args = { url, clientIdLists: ["sts.amazonaws.com"], tags };
    this.oidcProvider = new aws.iam.OpenIdConnectProvider(name, args, { parent: this });
    return this.oidcProvider.arn;
  }
}

/** Not an automatic name: the log group is named after the cluster, and has to exist first. */
function defaultClusterName(name: string): string {
  const joined = `${pulumi.getProject()}-${pulumi.getStack()}-${name}`;
  return fitName(joined.replace(/[^\w-]/g, "-").replace(/^[_-]+/, ""), 63);
}
