import type { Link } from "../../graph";
import { type DocumentKind, type HeldPolicy, POLICY_HOLDERS, policiesHeldBy } from "../../iam/held-policies";
import type { ResourceRule, StackRule } from "../../rule";
import { ROLE, ROLE_POLICY } from "../../types";
import { parseJson } from "../../values";

const INLINE_POLICIES: Link = { from: ROLE_POLICY, path: "role", to: ROLE };

const LIMITS: Record<Exclude<DocumentKind, "trust">, number> = {
  managed: 6144,
  inline: 10_240,
  bucket: 20_480,
  key: 32_768,
  queue: 8192,
  topic: 30_720,
  secret: 20_480,
  logs: 5120,
  endpoint: 20_480,
};

/** White space between tokens does not count. */
function sizeOf({ document, unseen }: HeldPolicy): number {
  return unseen ? 0 : (JSON.stringify(parseJson(document)) ?? "").length;
}

export const policyFits: ResourceRule & StackRule = {
  name: "policy-fits",
  summary: "A policy document fits its size limit, and a role's inline policies fit theirs together.",
  reason: "A policy grows with each source, until one deployment fails half-way.",
  remedy: "Replace lists of ARNs with a pattern, or spread the statements over more roles or managed policies.",
  level: "mandatory",
  types: POLICY_HOLDERS,
  checkResource: (resource, { settings }) =>
    policiesHeldBy(resource).map((policy) => {
      const limit = policy.kind === "trust" ? settings.thresholds.maxTrustPolicySize : LIMITS[policy.kind];
      return (
        sizeOf(policy) > limit &&
        `The document of ${policy.label} is too large: its size is ${sizeOf(policy)} characters, and the limit is ${limit}.`
      );
    }),
  checkInStack(role, { graph }) {
    if (!ROLE.includes(role.type)) return [];
    const held = [role, ...graph.linkedTo(role, INLINE_POLICIES).certain].flatMap(policiesHeldBy);
    const sizes = held.filter(({ kind }) => kind === "inline").map(sizeOf);
    const total = sizes.reduce((sum, size) => sum + size, 0);
    const isNews = total > LIMITS.inline && sizes.every((size) => size <= LIMITS.inline);
    return (
      isNews &&
      `The role's inline policies are too large: their total size is ${total} characters, and the limit is ${LIMITS.inline}.`
    );
  },
};
