import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { type RoleHandle, type RoleOptions, trustService, useRole } from "../../shared/iam";
import { after } from "../../shared/outputs";
import { placementOf, regionalArn } from "../../shared/placement";

/** Attaches AWS's own policies to a created role. The ARN that comes back waits for them. */
export function withAwsPolicies(name: string, role: RoleHandle, policies: string[], parent: pulumi.Resource) {
  if (!role.resource) return { ...role, attachments: [] };
  const attachments = policies.map((policy) => {
    const policyArn = pulumi.interpolate`arn:${placementOf(parent).partition}:iam::aws:policy/${policy}`;
    const logicalName = `${name}-${policy.split("/").at(-1)}`;
    return new aws.iam.RolePolicyAttachment(logicalName, { role: role.name, policyArn }, { parent });
  });
  return { ...role, attachments, arn: after(attachments, role.arn) };
}

export function nodeRole(name: string, options: TagOptions & { role?: RoleOptions }, parent: pulumi.Resource) {
  const trust = [trustService(pulumi.interpolate`ec2.${placementOf(parent).dnsSuffix}`)];
  const role = useRole(`${name}-node`, { trust, role: options.role, tags: options.tags }, parent);
  const policies = ["AmazonEKSWorkerNodePolicy", "AmazonEKS_CNI_Policy", "AmazonEC2ContainerRegistryPullOnly"];
  return withAwsPolicies(`${name}-node`, role, policies, parent);
}

export function podExecutionRole(name: string, clusterName: string, { tags }: TagOptions, parent: pulumi.Resource) {
  const profiles = regionalArn(parent, "eks", `fargateprofile/${clusterName}/*`);
  const trust = [trustService("eks-fargate-pods.amazonaws.com", { ArnLike: { "aws:SourceArn": profiles } })];
  const role = useRole(`${name}-fargate`, { trust, tags }, parent);
  return withAwsPolicies(`${name}-fargate`, role, ["AmazonEKSFargatePodExecutionRolePolicy"], parent);
}
