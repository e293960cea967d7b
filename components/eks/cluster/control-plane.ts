import * as aws from "@pulumi/aws";
import type * as eks from "@pulumi/eks";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { createLogGroup } from "../../shared/log-group";
import { shortHash } from "../../shared/names";
import { after } from "../../shared/outputs";
import { placementOf } from "../../shared/placement";
import type { ApiServer } from "./kubeconfig";
import type { ClusterNetwork } from "./network";
import type { NewCluster } from "./options";

export interface ControlPlaneRequest extends NewCluster, TagOptions {
  name: string;
  version: string;
  network: ClusterNetwork;
}

/** The cluster alone. Nodes, profiles and CoreDNS are left out, since policies cannot see this component's children. */
export function createControlPlane(name: string, request: ControlPlaneRequest, parent: pulumi.Resource) {
  const { network, controlPlaneLogs: logs = {}, tags } = request;
  // EKS creates a missing group itself, with no retention, so ours must come first and go last.
  const groupName = `/aws/eks/${request.name}/cluster`;
  const logGroup = createLogGroup(`${name}-control-plane`, { ...logs, groupName, tags }, parent);

  // Loaded here, so that a program that creates no cluster does not pay for it.
  const { Cluster } = require("@pulumi/eks") as typeof eks;
  const cluster = new Cluster(
    name,
    {
      name: request.name,
      version: request.version,
      vpcId: network.vpcId,
      privateSubnetIds: network.subnetIds,
      // EKS then adds the access entries of node groups and Fargate profiles itself.
      authenticationMode: "API",
      endpointPrivateAccess: true,
      endpointPublicAccess: true,
      publicAccessCidrs: request.publicAccessCidrs,
      enabledClusterLogTypes: logs.types ?? ["api", "audit", "authenticator"],
      skipDefaultNodeGroup: true,
      skipDefaultSecurityGroups: true,
      createInstanceRole: false,
      // It would wait for nodes that are only created afterwards.
      corednsAddonOptions: { enabled: false },
      useDefaultVpcCni: false,
      vpcCniOptions: { enableNetworkPolicy: true },
      // Required with an explicit AWS provider. It shapes only a kubeconfig whose user we replace.
      providerCredentialOpts: {},
      tags,
    },
    { parent, dependsOn: [logGroup, ...network.dependsOn] },
  );
  const clusterName = after([cluster], pulumi.output(request.name));
  for (const roleArn of request.adminRoleArns ?? []) addAdmin(name, { clusterName, roleArn, tags }, parent);

  const apiServer = cluster.kubeconfig.apply(({ clusters }): ApiServer => clusters[0].cluster);
  return { cluster, clusterName, logGroup, apiServer };
}

interface AdminRequest extends TagOptions {
  clusterName: pulumi.Output<string>;
  roleArn: string;
}

function addAdmin(name: string, { clusterName, roleArn, tags }: AdminRequest, parent: pulumi.Resource): void {
  const logicalName = `${name}-admin-${shortHash(roleArn)}`;
  const entry = new aws.eks.AccessEntry(logicalName, { clusterName, principalArn: roleArn, tags }, { parent });
  const { partition } = placementOf(parent);
  new aws.eks.AccessPolicyAssociation(
    logicalName,
    {
      clusterName,
      principalArn: entry.principalArn,
      policyArn: pulumi.interpolate`arn:${partition}:eks::aws:cluster-access-policy/AmazonEKSClusterAdminPolicy`,
      accessScope: { type: "cluster" },
    },
    { parent },
  );
}
