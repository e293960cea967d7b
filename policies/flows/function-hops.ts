import type { Graph } from "../graph";
import type { Network } from "../iam/endpoint-policies";
import { holderOf } from "../iam/resource-policies";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { FUNCTION, ROLE } from "../types";
import { isObject, listOf, parseJson, valueAt } from "../values";
import { bucketEnd, type BucketUse, writeToBucket } from "./bucket-hops";
import { beyondSight, type Onward } from "./firehose-hops";
import type { End, Hop } from "./flow";
import { type Caller, serviceAssumesRole, sourceContext } from "./hops";
import { networkAt } from "./network";

export const SETTINGS_PATH = "environment.variables.LOGFLUME_SETTINGS";

/** The settings that one of Logflume's handlers reads, or `undefined` if there are none or they are not known yet. */
export function functionSettings(deployed: Resource): Properties | undefined {
  const settings = parseJson(valueAt(deployed.inputs, SETTINGS_PATH));
  return isObject(settings) ? settings : undefined;
}

/** A resource as the end of a flow, such as `resourceEnd(graph, queue, "queue")`. */
export function resourceEnd(graph: Graph, resource: Resource, noun: string): End {
  return { name: `${noun} ${resource.name}`, account: graph.placeOf(resource).account, urn: resource.urn };
}

/** The function with this ARN, in the stack or outside it, as the end of a flow. */
export function functionEnd(graph: Graph, arn: string): End {
  const deployed = graph.find(FUNCTION, holderOf(arn));
  return deployed ? resourceEnd(graph, deployed, "function") : beyondSight("function", holderOf(arn)).to;
}

/** A function as the caller of a hop. */
export function functionCaller(graph: Graph, deployed: Resource): Caller {
  const role = graph.arnAt(deployed, "role", ROLE) ?? UNKNOWN;
  return { role, network: networkOf(graph, deployed), context: { "lambda:SourceFunctionArn": graph.arnOf(deployed) } };
}

/** Lambda assumes the function's role. */
export function functionRuns(graph: Graph, deployed: Resource): Hop[] {
  const { role } = functionCaller(graph, deployed);
  return serviceAssumesRole(graph, { service: "lambda.amazonaws.com", role, context: sourceContext(graph, deployed) });
}

/** A `BucketTarget` from a handler's or an agent's settings, as the arguments of a bucket's hops. */
export function bucketTargetUse(target: Properties): Omit<BucketUse, "role"> {
  const { name, prefix, accountId: account, region, kmsKeyArn, roleArn, externalId } = target;
  const assume = roleArn ? { roleArn, externalId } : undefined;
  return { bucket: String(name), prefix, assume, outside: { account, region, kmsKeyArn } };
}

/** A function runs, and writes to the `BucketTarget` in its settings. */
export function functionWritesToBucket(graph: Graph, deployed: Resource, target: Properties): Onward {
  const use = { ...functionCaller(graph, deployed), ...bucketTargetUse(target) };
  return { to: bucketEnd(graph, use), hops: [...functionRuns(graph, deployed), ...writeToBucket(graph, use)] };
}

/** The VPC of a function is only named by its subnets and security groups. */
function networkOf(graph: Graph, deployed: Resource): Network {
  const subnets = listOf(valueAt(deployed.inputs, "vpcConfig.subnetIds"));
  if (subnets.length === 0) return "internet";
  return networkAt(graph, deployed, ["vpcConfig.subnetIds", "vpcConfig.securityGroupIds"]) ?? { vpc: UNKNOWN };
}
