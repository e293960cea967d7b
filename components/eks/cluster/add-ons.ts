import * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import type { ClusterConnection } from "./connection";
import { createWorkloadRole } from "./identity";
import { CORE_DNS_POD, EBS_CONTROLLER_POD, STORAGE_CLASS } from "./plan";
import { withAwsPolicies } from "./roles";
import { fargateProfileFor } from "./scheduling";

export interface AddOnRequest extends TagOptions {
  cluster: ClusterConnection;
  /** What the add-on's pods need in order to run. An add-on is not created until they do. */
  dependsOn: pulumi.Resource[];
}

function createAddOn(
  name: string,
  { cluster, dependsOn, tags }: AddOnRequest,
  args: Omit<aws.eks.AddonArgs, "clusterName"> & { addonName: string },
  parent: pulumi.Resource,
) {
  return new aws.eks.Addon(
    `${name}-${args.addonName}`,
    { clusterName: cluster.name, resolveConflictsOnUpdate: "OVERWRITE", tags, ...args },
    { parent, dependsOn },
  );
}

export function createCoreDns(name: string, request: AddOnRequest, parent: pulumi.Resource) {
  // The setting also replaces the pods that came with the cluster, which predate any profile and stay Pending.
  const onFargate = fargateProfileFor(request.cluster, CORE_DNS_POD);
  const configurationValues = onFargate && JSON.stringify({ computeType: "Fargate" });
  const args = { addonName: "coredns", configurationValues, resolveConflictsOnCreate: "OVERWRITE", preserve: true };
  return createAddOn(name, request, args, parent);
}

export function createPodIdentityAgent(name: string, request: AddOnRequest, parent: pulumi.Resource) {
  return createAddOn(name, request, { addonName: "eks-pod-identity-agent" }, parent);
}

export function createEbsDriver(name: string, request: AddOnRequest, parent: pulumi.Resource) {
  const { cluster, tags } = request;
  const serviceAccount = { ...EBS_CONTROLLER_POD, serviceAccountName: "ebs-csi-controller-sa", cluster, tags };
  const { role: bare, association } = createWorkloadRole(`${name}-ebs`, serviceAccount, parent);
  const role = withAwsPolicies(`${name}-ebs`, bare, ["service-role/AmazonEBSCSIDriverPolicy"], parent);
  const dependsOn = [...request.dependsOn, ...(association ? [association] : []), ...role.attachments];
  const args = {
    addonName: "aws-ebs-csi-driver",
    serviceAccountRoleArn: association ? undefined : role.arn,
    configurationValues: tags && pulumi.jsonStringify({ controller: { extraVolumeTags: tags } }),
  };
  return createAddOn(name, { ...request, dependsOn }, args, parent);
}

export function createStorageClass(name: string, opts: pulumi.CustomResourceOptions) {
  return new k8s.storage.v1.StorageClass(
    name,
    {
      metadata: { name: STORAGE_CLASS },
      provisioner: "ebs.csi.aws.com",
      parameters: { type: "gp3", encrypted: "true" },
      // A volume belongs to one zone, so it is made where its pod is scheduled.
      volumeBindingMode: "WaitForFirstConsumer",
      allowVolumeExpansion: true,
    },
    opts,
  );
}
