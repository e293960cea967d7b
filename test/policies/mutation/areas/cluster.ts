import type { Evidence } from "../evidence";

export const evidence: Evidence = {
  kept: [
    {
      action: "sts:AssumeRole",
      in: /logflume:index:(EksCluster|ShardPool)\$aws:iam\/role:Role::.*-node$/,
      reason: "A node cannot join the cluster without its role. Nodes send no logs with it.",
    },
    {
      action: "sts:AssumeRole",
      in: /logflume:index:EksCluster\$aws:iam\/role:Role::.*-fargate$/,
      reason: "Fargate starts no pod without its execution role. Only a stack with the router has a flow through it.",
    },
    {
      action: /^sts:AssumeRole/,
      in: /logflume:index:EksCluster\$aws:iam\/role:Role::.*-ebs$/,
      reason: "The EBS driver creates volumes with this role. Its pods belong to an add-on, outside the stack.",
    },
    {
      action: /^(sts:AssumeRole|autoscaling:|eks:DescribeNodegroup)/,
      in: /logflume:index:ClusterAutoscaler\$/,
      reason:
        "Cluster Autoscaler reads and resizes node groups with it. It moves no logs, and its image is not run here.",
    },
  ],
};
