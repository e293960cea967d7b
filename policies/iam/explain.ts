// Decisions in words.
import { splitArn } from "../arn";
import type { Resource } from "../resource";
import { isUnknown, listOf, shown } from "../values";
import type { AccessRequest } from "./authorize";
import type { Evaluation, PolicyKind } from "./evaluate";
import type { Principal } from "./principal";
import { holderOf, type Target } from "./resource-policies";

interface Question {
  asked: AccessRequest;
  principal: Principal;
  /** The principal's resource, if the stack has it. */
  role?: Resource;
  target: Target;
}

const PRINCIPAL_ELEMENTS = { role: "AWS", user: "AWS", service: "Service", federated: "Federated" };

/** @param ownShare the evaluation as it would be if everything outside the stack allowed the request */
export function explain(evaluation: Evaluation, ownShare: Evaluation, question: Question): string[] {
  const { decision, deniedBy, nearMisses, doubts } = evaluation;
  if (decision === "allowed") return [];
  const { asked, principal, role, target } = question;
  const who = role && isUnknown(principal.id) ? `"${role.name}"` : shown(principal.id);
  const isUnnamed = target.resource && isUnknown(holderOf(asked.resource));
  const what = `${asked.action} on ${isUnnamed ? `"${target.resource!.name}"` : shown(asked.resource, "*")}`;
  if (deniedBy) return [`${who} may not ${what}: ${deniedBy} denies it. Remove that statement, or narrow it.`];

  const additions = ownShare.lacking.map(
    (kind) =>
      (kind === "resource" && accountsDiffer(question)) ||
      `Add to ${placeOf(kind, question)}: ${statementToAdd(kind, question)}`,
  );
  if (decision === "denied") {
    return [[`${who} may not ${what}: ${nearMisses.join("; ") || "no statement allows it"}.`, ...additions].join(" ")];
  }
  const lack = additions.length > 0 ? ["Nothing in this stack allows it.", ...additions] : [];
  return [shown([`Whether ${who} may ${what} is unknown: ${doubts.join("; ")}.`, ...lack].join(" "))];
}

/** Where the resource has no policy to add to, the way out is a role in its account. */
function accountsDiffer({ principal, target: { isGuarded, place } }: Question): string | false {
  if (isGuarded || !place.account || !principal.account) return false;
  return (
    `The role is in the account ${principal.account}, and the resource in ${place.account}. Use a role of that account, ` +
    `or, if the stack is deployed to ${principal.account}, say so in aws:allowedAccountIds.`
  );
}

function placeOf(kind: PolicyKind, { principal, role, target }: Question): string {
  const roleName = role ? `the role "${role.name}"` : shown(principal.id);
  return {
    identity: `a policy of ${roleName}`,
    resource: target.policyName,
    boundary: `the permissions boundary of ${roleName}`,
    session: "the session policy",
    endpoint: "the policy of the VPC endpoint",
  }[kind];
}

function statementToAdd(kind: PolicyKind, { asked, principal }: Question): string {
  const { action: Action, resource, context = {}, isDeployer } = asked;
  const Resource = shown(resource, "*");
  if (kind !== "resource") {
    return JSON.stringify({ Effect: "Allow", Principal: kind === "endpoint" ? "*" : undefined, Action, Resource });
  }
  // A service or an identity provider acts for many, so the statement keeps the keys that say for whom.
  const isShared = principal.kind === "service" || principal.kind === "federated";
  const narrowing = Object.entries(context).filter(
    ([key, value]) =>
      isShared && /^aws:SourceAccount$|:(sub|aud)$/.test(key) && listOf(value).some((one) => !isUnknown(one)),
  );
  const service = splitArn(resource)?.service;
  return JSON.stringify({
    Effect: "Allow",
    Principal: { [PRINCIPAL_ELEMENTS[principal.kind]]: isDeployer ? principal.account : shown(principal.id) },
    Action,
    Resource: service === "iam" ? undefined : service === "kms" ? "*" : Resource,
    Condition: narrowing.length > 0 ? { StringEquals: Object.fromEntries(narrowing) } : undefined,
  });
}
