// What a set of policies says about one request, before the rules that combine the kinds of policy.
import { isUnknown } from "../values";
import { conditionHolds } from "./conditions";
import type { Context } from "./context";
import type { Policy, Statement } from "./document";
import { matchPattern, wildcards } from "./match";
import { type Naming, naming, type Principal } from "./principal";
import { and, MAYBE, NO, not, or, some, type Truth, YES } from "./truth";

export interface Request {
  principal: Principal;
  action: string;
  resource: string;
  context: Context;
}

export interface Reading {
  /** Whether a statement allows the request, by the way in which it names the caller. */
  allows: Naming;
  denies: Truth;
  /** The statement that denies it. */
  deniedBy?: string;
  /** What keeps an `Allow` or a `Deny` from being certain. */
  doubts: { Allow: string[]; Deny: string[] };
  /** `Allow` statements that fit but for a condition. */
  nearMisses: string[];
}

const EVERYONE: Naming = { itself: YES, role: NO, account: NO };

export function coversAction({ actions, notActions }: Statement, action: string): Truth {
  const name = action.toLowerCase();
  const listed = some(actions ?? notActions ?? [], (one) => matchPattern(wildcards(one.toLowerCase()), name));
  return actions || !notActions ? listed : not(listed);
}

function coversResource({ resources, notResources }: Statement, request: Request, hasVariables: boolean): Truth {
  // A trust policy has no Resource: it is about the role that holds it.
  if (!resources && !notResources) return YES;
  const listed = some(resources ?? notResources ?? [], (one) => {
    const pattern = request.context.expand(one, { isPattern: true, hasVariables });
    return pattern === undefined ? NO : matchPattern(pattern, request.resource);
  });
  return resources ? listed : not(listed);
}

function coversPrincipal({ principals, notPrincipals, effect }: Statement, request: Request, isBounded: boolean) {
  if (principals) return naming(principals, request.principal);
  if (!notPrincipals) return EVERYONE;
  // AWS applies a Deny with NotPrincipal to every principal that has a permissions boundary.
  const excepted = effect === "Deny" && isBounded ? NO : isExcepted(notPrincipals, request.principal);
  return { ...EVERYONE, itself: not(excepted) };
}

/** AWS may test a caller's account and the caller one after the other, so naming only one of them settles nothing. */
function isExcepted(element: Record<string, string[]>, principal: Principal): Truth {
  const { itself, role, account } = naming(element, principal);
  if (principal.kind === "service" || principal.kind === "federated") return itself;
  return or(and(or(itself, role), account), and(or(itself, role, account), MAYBE));
}

export function readPolicies(policies: Policy[], request: Request, isBounded = false): Reading {
  const reading: Reading = {
    allows: { itself: NO, role: NO, account: NO },
    denies: NO,
    doubts: { Allow: [], Deny: [] },
    nearMisses: [],
  };
  for (const policy of policies) {
    if (policy.unseen) {
      reading.allows.itself = or(reading.allows.itself, MAYBE);
      reading.denies = or(reading.denies, MAYBE);
      reading.doubts.Allow.push(policy.unseen);
      reading.doubts.Deny.push(policy.unseen);
    }
    for (const statement of policy.statements) addStatement(reading, statement, policy, request, isBounded);
  }
  return reading;
}

function addStatement(reading: Reading, statement: Statement, policy: Policy, request: Request, isBounded: boolean) {
  const { hasVariables = false } = policy;
  const action = coversAction(statement, request.action);
  if (action === NO) return;
  const named = coversPrincipal(statement, request, isBounded);
  const isNamed = or(...Object.values(named));
  const resource = isNamed === NO ? NO : coversResource(statement, request, hasVariables);
  if (resource === NO) return;

  const where = `${statement.label} of ${policy.label}`;
  const holds = statement.conditions.map((condition) => conditionHolds(condition, request.context, hasVariables));
  const keysThat = (truth: Truth) =>
    statement.conditions.flatMap(({ key }, index) => (holds[index] === truth ? key : [])).join(" and ");
  const applies = and(action, resource, statement.isRough ? MAYBE : YES, ...holds);
  if (applies === NO) {
    if (statement.effect === "Allow") reading.nearMisses.push(`${where} fails its condition on ${keysThat(NO)}`);
    return;
  }
  if (and(applies, isNamed) === MAYBE) {
    const isPartial = resource === MAYBE && isUnknown(request.resource);
    const isHalfNamed = statement.notPrincipals && isNamed === MAYBE;
    const value = isHalfNamed ? "how AWS reads a NotPrincipal without both the role and its account" : "a value";
    const subject = keysThat(MAYBE) || (isPartial ? "the rest of the resource's name" : value);
    const doubt = `${where} depends on ${subject}, which cannot be seen`;
    reading.doubts[statement.effect].push(statement.isRough ? `${policy.label} is outside this stack` : doubt);
  }
  if (statement.effect === "Deny") {
    reading.denies = or(reading.denies, and(applies, isNamed));
    if (and(applies, isNamed) === YES) reading.deniedBy ??= where;
    return;
  }
  for (const way of ["itself", "role", "account"] as const) {
    reading.allows[way] = or(reading.allows[way], and(applies, named[way]));
  }
}
