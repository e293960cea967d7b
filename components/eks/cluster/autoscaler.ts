import * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { allow, grant, type RoleOptions, type Statement } from "../../shared/iam";
import { type Mistake, readArgs } from "../../shared/options";
import { placementOf, regionalArn } from "../../shared/placement";
import { clusterAutoscalerImage } from "../../shared/versions";
import { AUTOSCALER_CLUSTER_RULES, AUTOSCALER_NAMESPACE_RULES } from "./autoscaler-rbac";
import type { ClusterConnection, InCluster } from "./connection";
import { checkWorkloadIdentity, createWorkloadIdentity, identityAnnotations } from "./identity";
import { kubernetesName, selectorLabels, standardLabels } from "./labels";

const APP = "cluster-autoscaler";
const NAMESPACE = "kube-system";
const PORT = 8085;

export interface ClusterAutoscalerArgs extends InCluster, TagOptions {
  /**
   * The image.
   * @default the release for the cluster's Kubernetes version
   */
  image?: pulumi.Input<string>;
  /** Its role. */
  role?: RoleOptions;
}

export function checkClusterAutoscaler({ cluster }: ClusterAutoscalerArgs): Mistake[] {
  if (cluster.fargateOnly) return [{ path: "", problem: "has no nodes to scale", remedy: "Remove it." }];
  const pod = { namespace: NAMESPACE, podLabels: standardLabels(APP, APP) };
  return checkWorkloadIdentity(cluster, pod).map((mistake) => ({ ...mistake, path: "" }));
}

/** Grows and shrinks every managed node group of a cluster, within each one's limits. A cluster needs only one. */
export class ClusterAutoscaler extends pulumi.ComponentResource {
  /** The autoscaler. */
  readonly deployment: k8s.apps.v1.Deployment;
  /** Its service account. */
  readonly serviceAccount: k8s.core.v1.ServiceAccount;
  /** Its role, unless an existing one was given. */
  readonly role?: aws.iam.Role;

  constructor(name: string, args: ClusterAutoscalerArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("ClusterAutoscaler", name, args, checkClusterAutoscaler);
    super("logflume:index:ClusterAutoscaler", name, {}, opts);

    const { cluster, role, tags } = args;
    const labels = standardLabels(APP, name);
    const metadata = { name: kubernetesName(`logflume-${name}`), namespace: NAMESPACE, labels };
    const identity = createWorkloadIdentity(
      name,
      { cluster, namespace: NAMESPACE, serviceAccountName: metadata.name, labels, podLabels: labels, role, tags },
      this,
    );
    const policy = grant(name, identity.role, [scalingStatements(cluster, this)], this);
    const version = cluster.version ?? aws.eks.getClusterOutput({ name: cluster.name }, { parent: this }).version;
    const image = args.image ?? pulumi.output(version).apply(clusterAutoscalerImage);
    const annotations = {
      "cluster-autoscaler.kubernetes.io/safe-to-evict": "false",
      ...identityAnnotations(cluster, identity.role),
    };

    this.role = identity.role.resource;
    this.serviceAccount = identity.serviceAccount;
    this.deployment = new k8s.apps.v1.Deployment(
      name,
      {
        metadata,
        spec: {
          replicas: 1,
          selector: { matchLabels: selectorLabels(APP, name) },
          template: {
            metadata: { labels, annotations },
            spec: {
              serviceAccountName: identity.serviceAccountName,
              priorityClassName: "system-cluster-critical",
              securityContext: {
                runAsNonRoot: true,
                runAsUser: 65_534,
                fsGroup: 65_534,
                seccompProfile: { type: "RuntimeDefault" },
              },
              containers: [container(image, cluster, placementOf(this).region)],
            },
          },
        },
      },
      { parent: this, dependsOn: [policy, ...bindRoles(name, metadata, this)] },
    );
    this.registerOutputs({});
  }
}

function scalingStatements({ name }: ClusterConnection, parent: pulumi.Resource): pulumi.Output<Statement[]> {
  const lookups = [
    "autoscaling:DescribeAutoScalingGroups",
    "autoscaling:DescribeAutoScalingInstances",
    "autoscaling:DescribeLaunchConfigurations",
    "autoscaling:DescribeScalingActivities",
    "ec2:DescribeImages",
    "ec2:DescribeInstanceTypes",
    "ec2:DescribeLaunchTemplateVersions",
    "ec2:GetInstanceTypesFromInstanceRequirements",
  ];
  return pulumi.output(name).apply((cluster) => [
    // AWS offers no narrower resource for these.
    allow(lookups, "*"),
    allow("eks:DescribeNodegroup", regionalArn(parent, "eks", `nodegroup/${cluster}/*`)),
    allow(
      ["autoscaling:SetDesiredCapacity", "autoscaling:TerminateInstanceInAutoScalingGroup"],
      regionalArn(parent, "autoscaling", "autoScalingGroup:*:autoScalingGroupName/*"),
      { StringEquals: { [`aws:ResourceTag/k8s.io/cluster-autoscaler/${cluster}`]: "owned" } },
    ),
  ]);
}

function container(image: pulumi.Input<string>, cluster: ClusterConnection, region: pulumi.Input<string>) {
  const discovery = "asg:tag=k8s.io/cluster-autoscaler/enabled,k8s.io/cluster-autoscaler";
  return {
    name: APP,
    image,
    command: [
      "./cluster-autoscaler",
      "--cloud-provider=aws",
      `--namespace=${NAMESPACE}`,
      pulumi.interpolate`--node-group-auto-discovery=${discovery}/${cluster.name}`,
      "--balance-similar-node-groups=true",
      "--expander=least-waste",
    ],
    // Pods cannot reach the instance metadata that would tell it.
    env: [{ name: "AWS_REGION", value: region }],
    ports: [{ name: "http", containerPort: PORT }],
    livenessProbe: { httpGet: { path: "/health-check", port: "http" } },
    resources: { requests: { cpu: "100m", memory: "300Mi" }, limits: { memory: "600Mi" } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ["ALL"] } },
  };
}

function bindRoles(name: string, metadata: { name: string; namespace: string }, parent: pulumi.Resource) {
  const { ClusterRole, ClusterRoleBinding, Role, RoleBinding } = k8s.rbac.v1;
  const clusterWide = { ...metadata, namespace: undefined };
  const subjects = [{ kind: "ServiceAccount", name: metadata.name, namespace: metadata.namespace }];
  const roleRef = (kind: string) => ({ apiGroup: "rbac.authorization.k8s.io", kind, name: metadata.name });
  return [
    new ClusterRole(name, { metadata: clusterWide, rules: AUTOSCALER_CLUSTER_RULES }, { parent }),
    new ClusterRoleBinding(name, { metadata: clusterWide, subjects, roleRef: roleRef("ClusterRole") }, { parent }),
    new Role(name, { metadata, rules: AUTOSCALER_NAMESPACE_RULES }, { parent }),
    new RoleBinding(name, { metadata, subjects, roleRef: roleRef("Role") }, { parent }),
  ];
}
