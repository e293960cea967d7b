// The steps that flows are made of. A role is given as its ARN, from `graph.arnAt` or `graph.arnOf`.
import type { Graph } from "../graph";
import { type AccessRequest, type Authorizer, createAuthorizer } from "../iam/authorize";
import type { RequestContext } from "../iam/context";
import type { Network } from "../iam/endpoint-policies";
import { findKey, holderOf } from "../iam/resource-policies";
import { type Resource, UNKNOWN } from "../resource";
import { FUNCTION } from "../types";
import type { Hop, Verdict } from "./flow";

const VERDICTS = { allowed: "delivers", denied: "blocked", unknown: "unknown" } as const;

export function authorizerOf(graph: Graph): Authorizer {
  return graph.once(authorizerOf, () => createAuthorizer(graph));
}

/** Any one request to AWS. */
export function access(graph: Graph, request: AccessRequest): Hop {
  const { decision, reasons, isGranted } = authorizerOf(graph)(request);
  const { principal, action, resource } = request;
  const hop = { from: principal, to: resource, action, verdict: VERDICTS[decision], isGranted, reasons };
  const refusal = whySwitchedOff(graph, request);
  if (!refusal) return hop;
  return { ...hop, verdict: "blocked", reasons: [`${principal} cannot ${action} on ${resource}: ${refusal}`] };
}

/** What refuses a request whatever the policies say. */
function whySwitchedOff(graph: Graph, { action, resource }: AccessRequest): string | false {
  if (action.startsWith("kms:")) {
    return findKey(graph, resource)?.inputs.isEnabled === false && "the key is disabled. Set isEnabled to true.";
  }
  const invoked = action === "lambda:InvokeFunction" ? graph.find(FUNCTION, holderOf(resource)) : undefined;
  return invoked?.inputs.reservedConcurrentExecutions === 0 && "its reservedConcurrentExecutions is 0. Raise it.";
}

/** A step that is not a question for IAM, such as a Kubernetes permission. Give the reason unless it delivers. */
export function step(from: string, to: string, verdict: Verdict, reason?: string): Hop {
  return { from, to, verdict, reasons: verdict !== "delivers" && reason ? [reason] : [] };
}

/** The keys that a service presents when it acts for one of the stack's resources. */
export function sourceContext(graph: Graph, source: Resource, sourceArn = graph.arnOf(source)): RequestContext {
  return { "aws:SourceAccount": graph.placeOf(source).account ?? UNKNOWN, "aws:SourceArn": sourceArn };
}

export interface ServiceRole {
  /** Such as `ecs-tasks.amazonaws.com`. */
  service: string;
  role: string;
  /** Usually from `sourceContext`. */
  context?: RequestContext;
  /** EKS Pod Identity tags every session. */
  sessionTags?: boolean;
}

export function serviceAssumesRole(graph: Graph, { service, role, context, sessionTags }: ServiceRole): Hop[] {
  const actions = assumeActions(sessionTags);
  return actions.map((action) => access(graph, { principal: service, action, resource: role, context }));
}

export interface AssumedRole {
  roleArn: string;
  externalId?: string;
  /** The caller's own session has tags that pass on, as one from EKS Pod Identity has. */
  sessionTags?: boolean;
  sessionPolicy?: unknown;
}

export function roleAssumesRole(graph: Graph, role: string, assumed: AssumedRole, network?: Network): Hop[] {
  const context = { "sts:ExternalId": assumed.externalId };
  return assumeActions(assumed.sessionTags).map((action) =>
    access(graph, { principal: role, action, resource: assumed.roleArn, context, network }),
  );
}

/** Who makes the requests of a hop. */
export interface Caller {
  /** A role's ARN, or a service principal. */
  role: string;
  /** A role that it assumes first. */
  assume?: AssumedRole;
  network?: Network;
  context?: RequestContext;
}

/** The hops by which a caller gets its credentials, and a way to make requests with them. */
export function signIn(graph: Graph, { role, assume, network, context }: Caller) {
  const principal = assume?.roleArn ?? role;
  const ask = (action: string, resource: string, more: Partial<AccessRequest> = {}) => {
    const base = { principal, action, resource, network, sessionPolicy: assume?.sessionPolicy };
    return access(graph, { ...base, ...more, context: { ...context, ...more.context } });
  };
  return { hops: assume ? roleAssumesRole(graph, role, assume, network) : [], principal, ask };
}

function assumeActions(sessionTags: boolean | undefined): string[] {
  return ["sts:AssumeRole", ...(sessionTags ? ["sts:TagSession"] : [])];
}
