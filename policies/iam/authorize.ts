import { Graph } from "../graph";
import { type Place, sameAccount } from "../places";
import { type Resource, UNKNOWN } from "../resource";
import { isObject, isUnknown } from "../values";
import { Context, type RequestContext } from "./context";
import { type Policy, readPolicy } from "./document";
import { type Network, routeOf } from "./endpoint-policies";
import { type Decision, evaluateRequest, type PolicySet } from "./evaluate";
import { explain } from "./explain";
import { type Identity, identityOf } from "./identity-policies";
import { parsePrincipal, type Principal, principalContext } from "./principal";
import { holderOf, type Target, targetOf } from "./resource-policies";

export interface AccessRequest {
  /** A role's ARN, a session's ARN, an identity provider's ARN, or a service principal. */
  principal: string;
  action: string;
  /** An ARN or `*`. `UNKNOWN` in it stands for any text, such as the rest of an object's key. */
  resource: string;
  context?: RequestContext;
  /** The owner of a resource outside the stack whose ARN names none, as a bucket's does not. */
  resourceAccount?: string;
  /** Where the caller runs. In a VPC, the policy of the stack's endpoint for the service applies. */
  network?: Network;
  /** The policy document that was passed when the role was assumed. */
  sessionPolicy?: unknown;
  /** The caller is whoever deploys the stack, whose own policies are taken to allow the request. */
  isDeployer?: boolean;
}

export interface Authorization {
  decision: Decision;
  /** For `denied`, who is refused what and the statement to add. For `unknown`, what could not be seen. */
  reasons: string[];
  /** Whether the stack holds every `Allow` that is its to give. It sorts `unknown` into likely and unlikely. */
  isGranted: boolean;
}

const DEPLOYER: Identity = {
  policies: [readPolicy({ Statement: { Effect: "Allow", Action: "*" } }, "the deployer's policy")],
};

export type Authorizer = (request: AccessRequest) => Authorization;

/** Decides requests as AWS would from the policies in a stack. Organization policies are out of its sight. */
export function createAuthorizer(resources: Resource[] | Graph): Authorizer {
  const graph = resources instanceof Graph ? resources : new Graph(resources);
  const identities = new Map<string, Identity>();
  const targets = new Map<string, Target>();

  return (asked) => {
    const { action, resource } = asked;
    const given = parsePrincipal(asked.principal);
    const isIam = given.kind === "role" || given.kind === "user";
    const own = () => cached(identities, given.id, () => identityOf(graph, given.id));
    const identity = asked.isDeployer ? DEPLOYER : isIam ? own() : { policies: [] };
    const holder = action.startsWith("lambda:") ? resource : holderOf(resource);
    const target = cached(targets, `${action} ${holder}`, () => targetOf(graph, resource, action));
    const home: Place = identity.role ? graph.placeOf(identity.role) : { account: given.account };
    const there: Place = { ...target.place, account: target.place.account ?? asked.resourceAccount };
    const isSameAccount = isOwnAccount(resource, target, there) || sameAccount(home, there);
    // Two places that are known to share an account match each other's policies, even if its id cannot be seen.
    const account = home.account ?? (isSameAccount ? there.account : undefined);
    const principal: Principal = { ...given, account, id: identity.role ? graph.arnOf(identity.role) : given.id };

    const route = routeOf(graph, asked.network, action.split(":")[0]!, there.region);
    const owner = there.account ?? (isSameAccount ? account : undefined);
    const derived = [principalContext(principal), resourceContext(owner, there, account), tagContext(identity, target)];
    const request = { principal, action, resource, context: new Context(...derived, route.context, asked.context) };
    const policies: PolicySet = {
      identity: identity.policies,
      resource: target.onlyAdds && isIam && isSameAccount ? target.policies.filter(isSeen) : target.policies,
      boundary: identity.boundary,
      session: asked.sessionPolicy ? [readPolicy(asked.sessionPolicy, "the session policy")] : undefined,
      endpoint: route.policies,
      isSameAccount,
      resourceMustAllow: target.mustAllow,
    };
    const evaluation = evaluateRequest(request, policies);
    const { decision } = evaluation;
    const ownShare = decision === "unknown" ? evaluateRequest(request, ownPart(policies, identity)) : evaluation;
    const reasons = explain(evaluation, ownShare, { asked, principal, role: identity.role, target });
    return { decision, isGranted: ownShare.decision !== "denied", reasons };
  };
}

function cached<T>(cache: Map<string, T>, key: string, compute: () => T): T {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key)!;
}

function isSeen(policy: Policy): boolean {
  return !policy.unseen;
}

/** With no resource policy and no account in its ARN, a resource can only be the caller's own. */
function isOwnAccount(resource: string, target: Target, there: Place): boolean {
  return resource === "*" || (!target.isGuarded && (!there.account || isUnknown(resource)));
}

/** The policies as they would be if everything outside the stack played along, and did no more than that. */
function ownPart(policies: PolicySet, identity: Identity): PolicySet {
  const inside = policies.identity.filter(({ isOutside }) => !isOutside);
  const isResourceOutside = policies.resource.some(({ isOutside }) => isOutside);
  return {
    ...policies,
    identity: !identity.role && inside.length > 0 ? inside : policies.identity,
    ...(isResourceOutside && { isSameAccount: false }),
  };
}

function resourceContext(owner: string | undefined, { region }: Place, caller: string | undefined): RequestContext {
  return {
    // AWS's SDKs, agents and services all use TLS 1.2 or later.
    "aws:SecureTransport": "true",
    "s3:TlsVersion": "1.2",
    "aws:ViaAWSService": "false",
    "aws:ResourceAccount": owner ?? UNKNOWN,
    "s3:ResourceAccount": owner ?? UNKNOWN,
    "aws:RequestedRegion": region ?? UNKNOWN,
    "kms:CallerAccount": caller ?? UNKNOWN,
  };
}

function tagContext({ role }: Identity, { resource }: Target): RequestContext {
  const keys = (prefix: string, holder?: Resource) => {
    const tags = isObject(holder?.outputs.tagsAll) ? holder.outputs.tagsAll : holder?.inputs.tags;
    return Object.entries(isObject(tags) ? tags : {}).map(([key, value]) => [`${prefix}/${key}`, String(value)]);
  };
  return Object.fromEntries([...keys("aws:PrincipalTag", role), ...keys("aws:ResourceTag", resource)]);
}
