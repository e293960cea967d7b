import type { Graph, Link } from "../graph";
import { type Resource, UNKNOWN } from "../resource";
import * as types from "../types";
import { isUnknown, knownText } from "../values";
import type { RequestContext } from "./context";
import { type Policy, readPolicy, unseenPolicy } from "./document";
import { linkedPolicies } from "./identity-policies";

/** Where a caller runs: in a VPC, given as its resource or its id, or outside any. */
export type Network = { vpc: Resource | string } | "internet";

const ENDPOINTS: Link = { from: types.VPC_ENDPOINT, path: "vpcId", to: types.VPC };
const ENDPOINT_POLICIES: Link = { from: types.VPC_ENDPOINT_POLICY, path: "vpcEndpointId", to: types.VPC_ENDPOINT };
const ENDPOINT_NAMES: Record<string, string> = { firehose: "kinesis-firehose", cloudwatch: "monitoring" };

export interface Route {
  /** Left out when no endpoint policy limits the request. */
  policies?: Policy[];
  context: RequestContext;
}

/** The endpoint that a request to a service in a region goes through, if the stack has one. */
export function routeOf(graph: Graph, network: Network | undefined, service: string, region?: string): Route {
  if (!network) return { context: {} };
  if (network === "internet") return { context: { "aws:SourceVpc": [], "aws:SourceVpce": [], "aws:VpcSourceIp": [] } };
  const vpc = typeof network.vpc === "string" ? (graph.find(types.VPC, network.vpc) ?? network.vpc) : network.vpc;
  const { certain, possible } = graph.linkedTo(vpc, ENDPOINTS);
  const ending = `${region ? `.${region}` : ""}.${ENDPOINT_NAMES[service] ?? service}`;
  const serves = ({ inputs }: Resource) => String(inputs.serviceName).endsWith(ending);
  const mayServe = (endpoint: Resource) => serves(endpoint) || isUnknown(endpoint.inputs.serviceName);

  const endpoint = certain.find(serves);
  if (!endpoint) {
    const candidates = isUnknown(vpc) ? graph.all(types.VPC_ENDPOINT) : [...certain, ...possible];
    const hidden = candidates.some(mayServe);
    return {
      context: {},
      policies: hidden ? [unseenPolicy("the VPC endpoint in use", "is not known yet")] : undefined,
    };
  }
  const label = `the policy of the endpoint "${endpoint.name}"`;
  const read = ({ inputs }: Resource) => (inputs.policy ? [readPolicy(inputs.policy, label)] : []);
  const separate = linkedPolicies(graph.linkedTo(endpoint, ENDPOINT_POLICIES), read);
  const policies = separate.length > 0 ? separate : read(endpoint);
  const context = {
    "aws:SourceVpc": knownText(endpoint.inputs.vpcId) ?? UNKNOWN,
    "aws:SourceVpce": knownText(endpoint.id) ?? UNKNOWN,
    "aws:SourceIp": [],
  };
  return { context, policies: policies.length > 0 ? policies : undefined };
}
