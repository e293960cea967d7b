// VPCs of our own making, and the image that runs in one.
import { type InvokeStandIn, numbered, type ResourceStandIn } from "./context";

export const NETWORK_RESOURCES: Record<string, ResourceStandIn> = {
  "aws:ec2/vpc:Vpc": numbered("ec2", "vpc", "vpc"),
  "aws:ec2/subnet:Subnet": numbered("ec2", "subnet", "subnet"),
  "aws:ec2/routeTable:RouteTable": numbered("ec2", "route-table", "rtb"),
  "aws:ec2/securityGroup:SecurityGroup": numbered("ec2", "security-group", "sg"),
  "aws:ec2/vpcEndpoint:VpcEndpoint": numbered("ec2", "vpc-endpoint", "vpce"),
};

export const NETWORK_INVOKES: Record<string, InvokeStandIn> = {};
