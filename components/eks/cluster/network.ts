import * as aws from "@pulumi/aws";
import type * as awsx from "@pulumi/awsx";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../../shared/common-options";
import { placementOf } from "../../shared/placement";
import type { NewCluster } from "./options";

export interface ClusterNetwork {
  vpcId: pulumi.Input<string>;
  subnetIds: pulumi.Output<string[]>;
  vpc?: awsx.ec2.Vpc;
  /** Nodes cannot join until the routes exist, and subnet ids do not wait for those. */
  dependsOn: pulumi.Resource[];
}

export function useNetwork(name: string, create: NewCluster & TagOptions, parent: pulumi.Resource): ClusterNetwork {
  if (create.vpc) return { vpcId: create.vpc.id, subnetIds: pulumi.all(create.vpc.privateSubnetIds), dependsOn: [] };

  const { cidr = "10.0.0.0/16", zones, natPerZone, tags } = create;
  if (!zones) refuseLocalZones(parent);
  // Loaded here, so that a program that creates no VPC does not pay for it.
  const { Vpc } = require("@pulumi/awsx/ec2") as typeof awsx.ec2;
  const vpc = new Vpc(
    name,
    {
      cidrBlock: cidr,
      availabilityZoneNames: zones,
      enableDnsHostnames: true,
      enableDnsSupport: true,
      natGateways: { strategy: natPerZone ? "OnePerAz" : "Single" },
      subnetStrategy: "Auto",
      subnetSpecs: [
        { type: "Private", tags: { "kubernetes.io/role/internal-elb": "1" } },
        { type: "Public", tags: { "kubernetes.io/role/elb": "1" } },
      ],
      tags,
    },
    { parent },
  );
  // Logs and images would otherwise reach S3 through the NAT gateway, which charges by the byte.
  const s3 = new aws.ec2.VpcEndpoint(
    `${name}-s3`,
    {
      vpcId: vpc.vpcId,
      serviceName: pulumi.interpolate`com.amazonaws.${placementOf(parent).region}.s3`,
      vpcEndpointType: "Gateway",
      routeTableIds: vpc.routeTables.apply((tables) => pulumi.all(tables.map((table) => table.id))),
      tags,
    },
    { parent },
  );
  return { vpcId: vpc.vpcId, subnetIds: vpc.privateSubnetIds, vpc, dependsOn: [vpc, s3] };
}

/** awsx takes the first three zones by name, and a Local Zone that the account has opted in to sorts before the rest. */
function refuseLocalZones(parent: pulumi.Resource): void {
  const { names } = aws.getAvailabilityZonesOutput({}, { parent });
  pulumi.all([names, placementOf(parent).region]).apply(([zones, region]) => {
    const isOrdinary = (zone: string) => zone.slice(0, -1) === region;
    const local = zones.slice(0, 3).find((zone) => !isOrdinary(zone));
    if (!local) return;
    const ordinary = zones.filter(isOrdinary).slice(0, 3).join(", ");
    const message = `The VPC would use ${local}, where EKS cannot run. Set create.zones, such as to [${ordinary}].`;
    throw new pulumi.ResourceError(message, parent, true);
  });
}
