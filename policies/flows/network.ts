import type { Graph } from "../graph";
import type { Network } from "../iam/endpoint-policies";
import type { Resource } from "../resource";
import { SECURITY_GROUP, SUBNET, VPC } from "../types";
import { listOf, valueAt } from "../values";

const MEMBERS = [...SUBNET, ...SECURITY_GROUP];

/** The VPC of the subnets and security groups at these paths, if the stack has one of them. */
export function networkAt(graph: Graph, holder: Resource, paths: string[]): Network | undefined {
  const members = paths.flatMap((path) => [
    ...listOf(valueAt(holder.inputs, path)).map((identifier) => graph.find(MEMBERS, identifier, holder)),
    ...(holder.propertyDependencies[path.split(".")[0]!] ?? []).map((urn) => graph.get(urn)),
  ]);
  const member = members.find((resource) => resource && MEMBERS.includes(resource.type));
  const vpc = member && (graph.follow(member, "vpcId", VPC) ?? member.inputs.vpcId);
  return vpc && { vpc };
}
