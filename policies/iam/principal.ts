import { accountInArn, splitArn } from "../arn";
import { UNKNOWN } from "../resource";
import { isUnknown } from "../values";
import type { RequestContext } from "./context";
import { matchPattern } from "./match";
import { and, NO, or, some, type Truth, YES } from "./truth";

export interface Principal {
  kind: "role" | "user" | "service" | "federated";
  /** The role's or user's ARN, the service's name, or the identity provider's ARN. */
  id: string;
  account?: string;
  /** The ARN of the role's session, if the request named one. */
  session?: string;
}

export function parsePrincipal(text: string): Principal {
  const arn = splitArn(text);
  if (!arn) return { kind: isUnknown(text) ? "role" : "service", id: text };
  const account = accountInArn(text);
  const [kind = "", name] = arn.resource.split("/");
  if (kind === "assumed-role") {
    return { kind: "role", id: `arn:${arn.partition}:iam::${arn.account}:role/${name}`, account, session: text };
  }
  return { kind: kind.endsWith("-provider") ? "federated" : kind === "user" ? "user" : "role", id: text, account };
}

/** The keys that AWS derives from who is calling. */
export function principalContext({ kind, id, account = UNKNOWN }: Principal): RequestContext {
  const isService = kind === "service";
  const isIam = kind === "role" || kind === "user";
  return {
    "aws:PrincipalArn": isIam ? id : [],
    "aws:PrincipalAccount": isIam ? account : [],
    "aws:PrincipalIsAWSService": String(isService),
    "aws:PrincipalServiceName": isService ? id : [],
    "aws:PrincipalType": { role: "AssumedRole", user: "User" }[kind as string],
    "aws:PrincipalOrgID": isService ? [] : undefined,
    "aws:username": kind === "user" ? id.slice(id.lastIndexOf("/") + 1) : [],
  };
}

/** How a `Principal` element takes in a caller. Each way has other consequences within one account. */
export interface Naming {
  /** As a user, a session, a service or `*`. Nothing on the caller's side limits that, short of a `Deny`. */
  itself: Truth;
  /** As a role. Its boundary and its session policy still apply. */
  role: Truth;
  /** Through its account. Its own policies must then allow the request as well. */
  account: Truth;
}

export function naming(element: Record<string, string[]>, principal: Principal): Naming {
  const { kind, id, account = UNKNOWN, session } = principal;
  const { AWS = [], Service = [], Federated = [] } = element;
  const anyone = AWS.includes("*") ? YES : NO;
  const among = (names: string[], name: string) => some(names, (one) => matchPattern(one, name));
  if (kind === "service" || kind === "federated") {
    const named = kind === "service" ? some(Service, (one) => matchService(one, id)) : among(Federated, id);
    return { itself: or(anyone, named), role: NO, account: NO };
  }
  const accounts = AWS.flatMap((one) => (splitArn(one) ? (/^arn:[^:]*:iam::(.*):root$/.exec(one)?.[1] ?? []) : one));
  const identities = AWS.filter((one) => isUnknown(one) || (splitArn(one) && !one.endsWith(":root")));
  return {
    itself: or(anyone, kind === "user" ? among(identities, id) : session ? among(identities, session) : NO),
    role: kind === "role" ? among(identities, id) : NO,
    account: among(accounts, account),
  };
}

/** CloudWatch Logs answers to a regional and a global name, and China's names may end in `.cn`. */
function matchService(named: string, caller: string): Truth {
  const parts = (name: string) => /^([^.]+(?:\.logs|\.eks)?)\.(?:([^.]+)\.)?amazonaws\.com(?:\.cn)?$/.exec(name);
  const [left, right] = [parts(named), parts(caller)];
  if (!left || !right) return matchPattern(named, caller);
  return and(matchPattern(left[1]!, right[1]!), left[2] && right[2] ? matchPattern(left[2], right[2]) : YES);
}
