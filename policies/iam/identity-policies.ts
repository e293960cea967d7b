// The policies of a role, however they are attached.
import { splitArn } from "../arn";
import type { Graph, Link, Linked } from "../graph";
import { type Resource, UNKNOWN } from "../resource";
import * as types from "../types";
import { isUnknown, listOf, shown } from "../values";
import { outsidePolicy, type Policy, readPolicy, unseenPolicy } from "./document";
import { awsManagedPolicy } from "./managed-policies";

const INLINE: Link = { from: types.ROLE_POLICY, path: "role", to: types.ROLE };
const ATTACHED: Link = { from: types.ROLE_POLICY_ATTACHMENT, path: "role", to: types.ROLE };
const SHARED: Link = { from: types.POLICY_ATTACHMENT, path: "roles", to: types.ROLE };
const EXCLUSIVE: Link = { from: types.ROLE_POLICY_ATTACHMENTS_EXCLUSIVE, path: "roleName", to: types.ROLE };
const EXCLUSIVE_INLINE: Link = { from: types.ROLE_POLICIES_EXCLUSIVE, path: "roleName", to: types.ROLE };

export interface Identity {
  role?: Resource;
  policies: Policy[];
  boundary?: Policy[];
}

/** The policies of linked resources. One that may or may not be linked is unseen. */
export function linkedPolicies({ certain, possible }: Linked, read: (holder: Resource) => Policy | Policy[]): Policy[] {
  const unseen = possible
    .slice(0, 1)
    .map(({ name }) => unseenPolicy(`what "${name}" is attached to`, "is not known yet"));
  return [...certain.flatMap(read), ...unseen];
}

export function identityOf(graph: Graph, roleArn: string): Identity {
  const role = graph.find(types.ROLE, roleArn);
  const target = role ?? splitArn(roleArn)?.resource.split("/").at(-1) ?? roleArn;
  const managedAt = (path: string) => (holder: Resource) => managedPolicies(graph, holder, path);
  const inline = ({ name, inputs }: Resource) => readPolicy(inputs.policy, `the role policy "${name}"`);
  const [names, arns] = [EXCLUSIVE_INLINE, EXCLUSIVE].map((link) => graph.linkedTo(target, link).certain[0]);
  const ownInline = (holder: Resource) => leftOut(names, "policyNames", graph.nameOf(holder)) ?? inline(holder);
  const attachment = (holder: Resource) =>
    leftOut(arns, "policyArns", holder.inputs.policyArn) ?? managedPolicies(graph, holder, "policyArn");
  const attached = [
    ...linkedPolicies(graph.linkedTo(target, INLINE), ownInline),
    ...linkedPolicies(graph.linkedTo(target, ATTACHED), attachment),
    ...linkedPolicies(graph.linkedTo(target, SHARED), attachment),
    ...linkedPolicies(graph.linkedTo(target, EXCLUSIVE), managedAt("policyArns")),
  ];
  if (!role) {
    const outside = isUnknown(roleArn)
      ? unseenPolicy("the role", "is not known yet")
      : outsidePolicy(`the role ${roleArn}`);
    return { policies: [...attached, outside] };
  }
  const policies = [...embeddedPolicies(role), ...managedPolicies(graph, role, "managedPolicyArns"), ...attached];
  const boundary = role.inputs.permissionsBoundary ? managedPolicies(graph, role, "permissionsBoundary") : undefined;
  return { role, policies, boundary };
}

/** An exclusive list takes every other policy off the role, so the order of the two resources decides. */
function leftOut(list: Resource | undefined, path: string, policy: unknown): Policy | undefined {
  const kept = listOf(list?.inputs[path]);
  if (!list || kept.includes(policy) || [policy, ...kept].some(isUnknown)) return undefined;
  return unseenPolicy(`the policy ${policy}`, `is not in the ${path} of "${list.name}", which takes it off the role`);
}

/** The role's own `inlinePolicies`. An empty block there only says that it has none. */
export function embeddedPolicies(role: Resource): Policy[] {
  return listOf(role.inputs.inlinePolicies).flatMap((block) => {
    const document = block === UNKNOWN ? UNKNOWN : block?.policy;
    return document ? readPolicy(document, `an inline policy of the role "${role.name}"`) : [];
  });
}

function managedPolicies(graph: Graph, holder: Resource, path: string): Policy[] {
  const arns = listOf(holder.inputs[path]).map(String);
  return arns.map((arn) => {
    const isOnlyOne = typeof holder.inputs[path] === "string" && !path.endsWith("s");
    const policy = isOnlyOne ? graph.follow(holder, path, types.MANAGED_POLICY) : graph.find(types.MANAGED_POLICY, arn);
    if (policy) return readPolicy(policy.inputs.policy, `the policy "${policy.name}"`);
    if (isUnknown(arn)) return unseenPolicy(`a policy that "${holder.name}" names`, "is not known yet");
    return awsManagedPolicy(arn) ?? unseenPolicy(`the policy ${shown(arn)}`, "is outside this stack");
  });
}
