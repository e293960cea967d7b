// VPCs of our own making, and the image that runs in one.
import { shortHash } from "../../components/shared/names";
import { type InvokeStandIn, named, numbered, type ResourceStandIn } from "./context";

const prefixListOf = (serviceName = "") => `pl-${shortHash(serviceName)}`;

export const NETWORK_RESOURCES: Record<string, ResourceStandIn> = {
  "aws:ec2/vpc:Vpc": numbered("ec2", "vpc", "vpc"),
  "aws:ec2/subnet:Subnet": numbered("ec2", "subnet", "subnet"),
  "aws:ec2/routeTable:RouteTable": numbered("ec2", "route-table", "rtb"),
  "aws:ec2/securityGroup:SecurityGroup": numbered("ec2", "security-group", "sg"),
  "aws:ec2/vpcEndpoint:VpcEndpoint": (context) => ({
    ...numbered("ec2", "vpc-endpoint", "vpce")(context),
    prefixListId: prefixListOf(context.inputs.serviceName),
  }),
  "aws:vpc/securityGroupEgressRule:SecurityGroupEgressRule": numbered("ec2", "security-group-rule", "sgr"),
  "aws:vpc/securityGroupIngressRule:SecurityGroupIngressRule": numbered("ec2", "security-group-rule", "sgr"),
  "aws:efs/mountTarget:MountTarget": ({ hex }) => ({ id: `fsmt-${hex(17)}` }),

  "aws:ecr/repository:Repository": (context) => ({
    ...named("ecr", "repository/")(context),
    repositoryUrl: `${context.accountId}.dkr.ecr.${context.region}.${context.dnsSuffix}/${context.name}`,
  }),
  "awsx:ecr:Image": ({ inputs, hex }) => ({ imageUri: `${inputs.repositoryUrl}@sha256:${hex(64)}` }),
};

export const NETWORK_INVOKES: Record<string, InvokeStandIn> = {
  "aws:ec2/getVpcEndpoint:getVpcEndpoint": ({ inputs, region }) => ({
    id: inputs.id,
    prefixListId: prefixListOf(`com.amazonaws.${region}.s3`),
  }),
};
