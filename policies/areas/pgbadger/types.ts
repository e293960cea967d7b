export { FILE_SYSTEM, FILE_SYSTEM_POLICY } from "../../types";

export const ACCESS_POINT = ["aws:efs/accessPoint:AccessPoint"];
export const MOUNT_TARGET = ["aws:efs/mountTarget:MountTarget"];
export const TRANSFER_TASK = ["aws:datasync/task:Task"];
export const EFS_LOCATION = ["aws:datasync/efsLocation:EfsLocation"];
export const S3_LOCATION = ["aws:datasync/s3Location:S3Location"];
export const ROUTE_TABLE = ["aws:ec2/routeTable:RouteTable"];
export const ROUTE = ["aws:ec2/route:Route"];
export const ROUTE_TABLE_ASSOCIATION = ["aws:ec2/routeTableAssociation:RouteTableAssociation"];
export const ENDPOINT_ROUTE = ["aws:ec2/vpcEndpointRouteTableAssociation:VpcEndpointRouteTableAssociation"];
export const INGRESS_RULE = ["aws:vpc/securityGroupIngressRule:SecurityGroupIngressRule"];
export const EGRESS_RULE = ["aws:vpc/securityGroupEgressRule:SecurityGroupEgressRule"];
export const GROUP_RULE = ["aws:ec2/securityGroupRule:SecurityGroupRule"];
