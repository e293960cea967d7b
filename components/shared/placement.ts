import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";

/** Where a component's provider deploys. */
export interface Placement {
  partition: string;
  region: string;
  accountId: string;
  dnsSuffix: string;
}

const known = new WeakMap<pulumi.Resource, pulumi.Output<Placement>>();

/** Asks the component's own provider, so that other accounts, China and GovCloud work. */
export function placementOf(parent: pulumi.Resource): pulumi.Output<Placement> {
  let placement = known.get(parent);
  if (!placement) {
    const partition = aws.getPartitionOutput({}, { parent });
    placement = pulumi.output({
      partition: partition.partition,
      dnsSuffix: partition.dnsSuffix,
      region: aws.getRegionOutput({}, { parent }).region,
      accountId: aws.getCallerIdentityOutput({}, { parent }).accountId,
    });
    known.set(parent, placement);
  }
  return placement;
}

/** The ARN of a regional resource in the component's account, such as `regionalArn(this, "rds", "db:orders")`. */
export function regionalArn(parent: pulumi.Resource, service: string, resource: pulumi.Input<string>) {
  const { partition, region, accountId } = placementOf(parent);
  return pulumi.interpolate`arn:${partition}:${service}:${region}:${accountId}:${resource}`;
}

export function parseArn(arn: string) {
  const [, partition = "", service = "", region = "", accountId = "", ...rest] = arn.split(":");
  return { partition, service, region, accountId, resource: rest.join(":") };
}
