// AWS's policy evaluation logic, for every kind of policy that a stack can hold.
import type { Policy } from "./document";
import { type Reading, readPolicies, type Request } from "./statements";
import { and, MAYBE, NO, or, type Truth, YES } from "./truth";

export type Decision = "allowed" | "denied" | "unknown";

/** A kind that is left out sets no limit. An empty list allows nothing. */
export interface PolicySet {
  identity: Policy[];
  resource: Policy[];
  boundary?: Policy[];
  session?: Policy[];
  endpoint?: Policy[];
  /** `undefined` when it cannot be told. */
  isSameAccount: boolean | undefined;
  /** A key's policy and a role's trust policy must allow a request even within one account. */
  resourceMustAllow?: boolean;
}

export type PolicyKind = "identity" | "resource" | "boundary" | "session" | "endpoint";

export interface Evaluation {
  decision: Decision;
  /** The statement that denies the request explicitly. */
  deniedBy?: string;
  /** The kinds of policy that lack an `Allow`. */
  lacking: PolicyKind[];
  nearMisses: string[];
  /** What could not be seen. */
  doubts: string[];
}

type Readings = Partial<Record<PolicyKind, Reading>>;

const KINDS: PolicyKind[] = ["identity", "resource", "boundary", "session", "endpoint"];

export function evaluateRequest(request: Request, policies: PolicySet): Evaluation {
  const readings: Readings = {};
  for (const kind of KINDS) {
    const given = policies[kind];
    if (given)
      readings[kind] = readPolicies(
        given,
        request,
        policies.boundary?.some(({ unseen }) => !unseen),
      );
  }
  const all = Object.values(readings);
  const deniedBy = all.find((reading) => reading.deniedBy)?.deniedBy;
  if (deniedBy) return { decision: "denied", deniedBy, lacking: [], nearMisses: [], doubts: [] };

  const cases = policies.isSameAccount === undefined ? [true, false] : [policies.isSameAccount];
  const outcomes = cases.map((isSameAccount) => allowedBy(readings, request, { ...policies, isSameAccount }));
  const allowed = outcomes.every((outcome) => outcome === outcomes[0]) ? outcomes[0] : MAYBE;
  if (allowed === NO) {
    const lacking = lackingKinds(readings, request, policies);
    const nearMisses = all.flatMap((reading) => reading.nearMisses);
    return { decision: "denied", lacking, nearMisses, doubts: [] };
  }

  const doubts = all.flatMap(({ doubts: { Allow, Deny } }) => (allowed === MAYBE ? [...Allow, ...Deny] : Deny));
  if (new Set(outcomes).size > 1) doubts.push("it cannot be seen whether both are in one account");
  const isCertain = allowed === YES && all.every((reading) => reading.denies === NO);
  return { decision: isCertain ? "allowed" : "unknown", lacking: [], nearMisses: [], doubts: [...new Set(doubts)] };
}

function allows(reading: Reading | undefined): Truth {
  return reading ? or(...Object.values(reading.allows)) : YES;
}

function hasIdentity({ principal }: Request): boolean {
  return principal.kind === "role" || principal.kind === "user";
}

function allowedBy(readings: Readings, request: Request, { isSameAccount, resourceMustAllow }: PolicySet): Truth {
  const { identity, resource, boundary, session, endpoint } = readings;
  if (!hasIdentity(request)) return and(allows(resource), allows(endpoint));
  const limits = and(allows(boundary), allows(session));
  const byIdentity = and(allows(identity), limits);
  if (!isSameAccount) return and(byIdentity, allows(resource), allows(endpoint));
  const { itself, role, account } = resource!.allows;
  return and(or(itself, and(role, limits), and(byIdentity, resourceMustAllow ? account : YES)), allows(endpoint));
}

function lackingKinds(readings: Readings, request: Request, policies: PolicySet): PolicyKind[] {
  const { itself, role } = readings.resource!.allows;
  const isAcrossAccounts = policies.isSameAccount === false;
  const isNeeded: Record<PolicyKind, boolean> = {
    identity: hasIdentity(request) && (isAcrossAccounts || or(itself, role) === NO),
    resource: !hasIdentity(request) || isAcrossAccounts || policies.resourceMustAllow === true,
    boundary: isAcrossAccounts || itself === NO,
    session: isAcrossAccounts || itself === NO,
    endpoint: true,
  };
  return KINDS.filter((kind) => isNeeded[kind] && allows(readings[kind]) === NO);
}
