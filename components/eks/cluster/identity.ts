import * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { type RoleHandle, type RoleOptions, type Statement, useRole } from "../../shared/iam";
import { type Mistake, OptionsError } from "../../shared/options";
import { after } from "../../shared/outputs";
import { placementOf } from "../../shared/placement";
import type { ClusterConnection } from "./connection";
import { fargateProfileFor, type PodDescription } from "./scheduling";

export interface WorkloadIdentityRequest extends PodDescription, TagOptions {
  cluster: ClusterConnection;
  /** The service account's name in Kubernetes. */
  serviceAccountName: string;
  /** The service account's own labels. */
  labels?: Record<string, string>;
  role?: RoleOptions;
}

export interface WorkloadIdentity {
  /** It has no permissions until `grant` gives it some. Make the workload depend on that policy. */
  role: RoleHandle;
  serviceAccount: k8s.core.v1.ServiceAccount;
  /** For the pod spec. Credentials are injected when a pod is created, so this waits for all that they need. */
  serviceAccountName: pulumi.Output<string>;
  association?: aws.eks.PodIdentityAssociation;
  /** For `grantBucket`: Pod Identity's session tags travel into any role that the pod assumes. */
  sessionTags: boolean;
}

/** Refuses Pod Identity for a pod that goes to Fargate. The mistake's path is `namespace`. */
export function checkWorkloadIdentity(cluster: ClusterConnection, pod: PodDescription): Mistake[] {
  const profile = cluster.identity === "podIdentity" && fargateProfileFor(cluster, pod);
  if (!profile) return [];
  return [
    {
      path: "namespace",
      value: pod.namespace,
      problem: `runs on Fargate (profile ${profile.name}), where Pod Identity gives no credentials`,
      remedy: "Set the cluster's identity to irsa, or use a namespace that runs on nodes.",
    },
  ];
}

/** A service account and the role that its pods get, by IRSA or Pod Identity as the cluster says. */
export function createWorkloadIdentity(
  name: string,
  request: WorkloadIdentityRequest,
  parent: pulumi.Resource,
): WorkloadIdentity {
  const { cluster, namespace, serviceAccountName, labels } = request;
  const { role, association } = createWorkloadRole(name, request, parent);
  const annotations = association
    ? undefined
    : { "eks.amazonaws.com/role-arn": role.arn, "eks.amazonaws.com/sts-regional-endpoints": "true" };
  const serviceAccount = new k8s.core.v1.ServiceAccount(
    name,
    { metadata: { name: serviceAccountName, namespace, labels, annotations } },
    { parent },
  );
  return {
    role,
    serviceAccount,
    serviceAccountName: after([serviceAccount, association], pulumi.output(serviceAccountName)),
    association,
    sessionTags: cluster.identity === "podIdentity",
  };
}

/**
 * For a pod template. A pod keeps the role and the kind of credentials that it was created with, and would be refused
 * once either changes, so this makes such a change replace the pods.
 */
export function identityAnnotations({ identity = "irsa" }: ClusterConnection, role: RoleHandle | undefined) {
  return role && { "logflume.io/identity": pulumi.interpolate`${identity} ${role.arn}` };
}

/** The AWS half alone, for a service account that an add-on or a chart creates. */
export function createWorkloadRole(name: string, request: WorkloadIdentityRequest, parent: pulumi.Resource) {
  const { cluster, namespace, serviceAccountName: serviceAccount, tags } = request;
  const mistakes = checkWorkloadIdentity(cluster, request);
  if (mistakes.length > 0) throw new OptionsError(`The service account of "${name}"`, mistakes);

  const role = useRole(name, { trust: [workloadTrust(request, parent)], role: request.role, tags }, parent);
  if (cluster.identity !== "podIdentity") return { role };
  const association = new aws.eks.PodIdentityAssociation(
    name,
    { clusterName: cluster.name, namespace, serviceAccount, roleArn: role.arn, tags },
    // A service account can have only one association.
    { parent, deleteBeforeReplace: true },
  );
  return { role, association };
}

/** Lets one service account, and no other, assume a role. */
export function workloadTrust(request: WorkloadIdentityRequest, parent: pulumi.Resource): pulumi.Input<Statement> {
  const { cluster, namespace, serviceAccountName } = request;
  if (cluster.identity === "podIdentity") {
    return {
      Effect: "Allow",
      Principal: { Service: "pods.eks.amazonaws.com" },
      Action: ["sts:AssumeRole", "sts:TagSession"],
      Condition: {
        StringEquals: {
          "aws:RequestTag/kubernetes-namespace": namespace,
          "aws:RequestTag/kubernetes-service-account": serviceAccountName,
        },
      },
    };
  }
  return pulumi.output(cluster.oidcProviderArn ?? lookUpOidcProvider(cluster.name, parent)).apply((arn): Statement => {
    const issuer = arn.slice(arn.indexOf("/") + 1);
    return {
      Effect: "Allow",
      Principal: { Federated: arn },
      Action: "sts:AssumeRoleWithWebIdentity",
      Condition: {
        StringEquals: {
          [`${issuer}:sub`]: `system:serviceaccount:${namespace}:${serviceAccountName}`,
          [`${issuer}:aud`]: "sts.amazonaws.com",
        },
      },
    };
  });
}

/** IAM accepts a trust policy that names a missing provider, so ask for it: the lookup fails if there is none. */
function lookUpOidcProvider(clusterName: pulumi.Input<string>, parent: pulumi.Resource): pulumi.Output<string> {
  const { partition, accountId } = placementOf(parent);
  const { identities } = aws.eks.getClusterOutput({ name: clusterName }, { parent });
  const issuer = identities.apply(([identity]) => identity?.oidcs[0]?.issuer.replace("https://", ""));
  const arn = pulumi.interpolate`arn:${partition}:iam::${accountId}:oidc-provider/${issuer}`;
  return aws.iam.getOpenIdConnectProviderOutput({ arn }, { parent }).arn;
}
