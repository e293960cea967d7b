import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { policyDocument, type Statements } from "../shared/iam";
import { after } from "../shared/outputs";
import { placementOf } from "../shared/placement";
import { addressNumber } from "./check";
import type { PgBadgerReportsArgs } from "./options";

export interface Network {
  /** Absent for an existing VPC. */
  vpc?: aws.ec2.Vpc;
  subnetIds: pulumi.Input<string>[];
  /** Absent for an existing endpoint. */
  endpoint?: aws.ec2.VpcEndpoint;
  endpointId: pulumi.Output<string>;
  /** Whatever uses one of these is created after its rules. */
  groups: Record<"function" | "transfer" | "fileSystem", { id: pulumi.Output<string>; arn: pulumi.Output<string> }>;
}

const NFS = { ipProtocol: "tcp", fromPort: 2049, toPort: 2049 };
const HTTPS = { ipProtocol: "tcp", fromPort: 443, toPort: 443 };

function quarterOf(cidr: string, index: number): string {
  const [address = "", bits] = cidr.split("/");
  const start = addressNumber(address) + index * 2 ** (30 - Number(bits));
  return `${[24, 16, 8, 0].map((shift) => (start >>> shift) & 255).join(".")}/${Number(bits) + 2}`;
}

/** Subnets whose route table leads nowhere but to the VPC itself and to S3. */
function createVpc(name: string, { network = {}, tags }: PgBadgerReportsArgs, parent: pulumi.Resource) {
  const { cidr = "10.255.255.0/26" } = network;
  const dns = { enableDnsSupport: true, enableDnsHostnames: true };
  const vpc = new aws.ec2.Vpc(name, { cidrBlock: cidr, ...dns, tags: { Name: name, ...tags } }, { parent });
  const routeTable = new aws.ec2.RouteTable(name, { vpcId: vpc.id, tags }, { parent });
  const subnetIds = (network.zones ?? firstZones(parent)).map((availabilityZone, index) => {
    const label = `${name}-${index + 1}`;
    const place = { vpcId: vpc.id, cidrBlock: quarterOf(cidr, index), availabilityZone, tags };
    const subnet = new aws.ec2.Subnet(label, place, { parent });
    const routing = { subnetId: subnet.id, routeTableId: routeTable.id };
    return after([new aws.ec2.RouteTableAssociation(label, routing, { parent })], subnet.id);
  });
  return { vpc, vpcId: vpc.id, subnetIds, routeTableIds: [routeTable.id], s3EndpointId: undefined };
}

function firstZones(parent: pulumi.Resource): pulumi.Output<string>[] {
  // Not by state: a zone that is impaired during a later deployment must not move the subnets.
  const filters = [{ name: "opt-in-status", values: ["opt-in-not-required"] }];
  const { names } = aws.getAvailabilityZonesOutput({ filters, excludeZoneIds: ["use1-az3"] }, { parent });
  return [0, 1, 2].map((index) =>
    names.apply((all) => {
      const zone = all.toSorted()[index];
      if (zone) return zone;
      throw new pulumi.RunError(`This region has only ${all.join(" and ")}. List them under network.zones.`);
    }),
  );
}

function createGroups(
  name: string,
  { vpcId, prefixListId }: Record<"vpcId" | "prefixListId", pulumi.Input<string>>,
  { tags }: PgBadgerReportsArgs,
  parent: pulumi.Resource,
): Network["groups"] {
  const groupFor = (part: string, description: string) =>
    new aws.ec2.SecurityGroup(`${name}-${part}`, { vpcId, description, tags }, { parent });
  const fileSystem = groupFor("files", "The file system of pgBadger");
  const clientOf = (part: string, description: string, reachesS3: boolean) => {
    const group = groupFor(part, description);
    const outward = { securityGroupId: group.id, tags };
    const toFiles = { ...NFS, ...outward, referencedSecurityGroupId: fileSystem.id };
    const fromClient = { ...NFS, securityGroupId: fileSystem.id, referencedSecurityGroupId: group.id, tags };
    const rules = [
      new aws.vpc.SecurityGroupEgressRule(`${name}-${part}-nfs`, toFiles, { parent }),
      new aws.vpc.SecurityGroupIngressRule(`${name}-${part}-nfs`, fromClient, { parent }),
      reachesS3
        ? new aws.vpc.SecurityGroupEgressRule(`${name}-${part}-s3`, { ...HTTPS, ...outward, prefixListId }, { parent })
        : undefined,
    ];
    return { id: after(rules, group.id), arn: after(rules, group.arn) };
  };
  return {
    fileSystem: { id: fileSystem.id, arn: fileSystem.arn },
    function: clientOf("function", "The function that runs pgBadger", true),
    // DataSync writes to S3 from its own network.
    transfer: clientOf("transfer", "DataSync, which publishes the reports", false),
  };
}

/** @param throughEndpoint what the policy of a created endpoint allows */
export function createNetwork(
  name: string,
  args: PgBadgerReportsArgs,
  throughEndpoint: pulumi.Input<Statements>,
  parent: pulumi.Resource,
): Network {
  const existing = args.network?.existing;
  const place = existing ? { ...existing, vpc: undefined } : createVpc(name, args, parent);
  const { vpc, vpcId, subnetIds, routeTableIds, s3EndpointId } = place;
  const endpoint = s3EndpointId
    ? undefined
    : new aws.ec2.VpcEndpoint(
        name,
        {
          vpcId,
          routeTableIds,
          vpcEndpointType: "Gateway",
          serviceName: pulumi.interpolate`com.amazonaws.${placementOf(parent).region}.s3`,
          policy: policyDocument(throughEndpoint),
          tags: args.tags,
        },
        { parent },
      );
  const { id: endpointId, prefixListId } = endpoint ?? aws.ec2.getVpcEndpointOutput({ id: s3EndpointId }, { parent });
  return { vpc, subnetIds, endpoint, endpointId, groups: createGroups(name, { vpcId, prefixListId }, args, parent) };
}
