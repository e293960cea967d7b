import * as pulumi from "@pulumi/pulumi";
import { placementOf } from "../../shared/placement";
import type { ClusterLogin } from "./options";

/** The `cluster` of a kubeconfig. */
export interface ApiServer {
  server: string;
  "certificate-authority-data": string;
}

/** A kubeconfig that holds no credential. The one from @pulumi/eks drops the profile, and so logs in as someone else. */
export function kubeconfigFor(
  clusterName: pulumi.Input<string>,
  apiServer: pulumi.Input<ApiServer>,
  { profile, roleArn }: ClusterLogin,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const args = [
    "eks",
    "get-token",
    "--cluster-name",
    clusterName,
    "--region",
    placementOf(parent).region,
    "--output",
    "json",
    ...(profile ? ["--profile", profile] : []),
    ...(roleArn ? ["--role-arn", roleArn] : []),
  ];
  const exec = { apiVersion: "client.authentication.k8s.io/v1beta1", command: "aws", args };
  return pulumi.jsonStringify({
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: clusterName, cluster: apiServer }],
    users: [{ name: clusterName, user: { exec } }],
    contexts: [{ name: clusterName, context: { cluster: clusterName, user: clusterName } }],
    "current-context": clusterName,
  });
}
