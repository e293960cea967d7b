// The policy documents that a resource holds, for the rules that read documents one by one.
import { type Resource, UNKNOWN } from "../resource";
import * as types from "../types";
import { listOf } from "../values";
import { type Policy, readPolicy, type Statement } from "./document";

export type DocumentKind =
  "managed" | "inline" | "trust" | "bucket" | "key" | "queue" | "topic" | "secret" | "logs" | "endpoint";

const HOLDERS: [types: string[], input: string, kind: DocumentKind][] = [
  [types.MANAGED_POLICY, "policy", "managed"],
  [[...types.ROLE_POLICY, ...types.USER_POLICY, ...types.GROUP_POLICY], "policy", "inline"],
  [types.ROLE, "assumeRolePolicy", "trust"],
  [types.ROLE, "inlinePolicies", "inline"],
  [[...types.BUCKET, ...types.BUCKET_POLICY], "policy", "bucket"],
  [[...types.KEY, ...types.KEY_POLICY], "policy", "key"],
  [[...types.QUEUE, ...types.QUEUE_POLICY], "policy", "queue"],
  [[...types.TOPIC, ...types.TOPIC_POLICY], "policy", "topic"],
  [[...types.SECRET, ...types.SECRET_POLICY], "policy", "secret"],
  [types.LOG_DESTINATION_POLICY, "accessPolicy", "logs"],
  [types.LOG_RESOURCE_POLICY, "policyDocument", "logs"],
  [[...types.VPC_ENDPOINT, ...types.VPC_ENDPOINT_POLICY], "policy", "endpoint"],
];

export const POLICY_HOLDERS = [...new Set(HOLDERS.flatMap(([tokens]) => tokens))];

export interface HeldPolicy extends Policy {
  kind: DocumentKind;
  /** As it was given: JSON text, an object or `UNKNOWN`. */
  document: unknown;
}

export interface HeldStatement extends Statement {
  kind: DocumentKind;
  /** Such as `Statement 2 of the trust policy`. */
  where: string;
}

const read = new WeakMap<Resource["inputs"], HeldPolicy[]>();

export function policiesHeldBy({ type, inputs }: Resource): HeldPolicy[] {
  if (!read.has(inputs)) {
    const held = HOLDERS.filter(([tokens]) => tokens.includes(type)).flatMap(([, input, kind]) => {
      const isList = input === "inlinePolicies";
      const documents = listOf(inputs[input]).map((one) => (isList && one !== UNKNOWN ? one?.policy : one));
      const label = isList ? "an inline policy" : kind === "trust" ? "the trust policy" : "the policy";
      return documents.filter(Boolean).map((document) => ({ ...readPolicy(document, label), kind, document }));
    });
    read.set(inputs, held);
  }
  return read.get(inputs)!;
}

export function statementsHeldBy(resource: Resource, effect?: Statement["effect"]): HeldStatement[] {
  return policiesHeldBy(resource).flatMap(({ kind, label, statements }) =>
    statements
      .filter((statement) => !effect || statement.effect === effect)
      .map((statement) => ({ ...statement, kind, where: `S${statement.label.slice(1)} of ${label}` })),
  );
}
