import { isOperator } from "../../iam/conditions";
import { POLICY_HOLDERS, policiesHeldBy, statementsHeldBy } from "../../iam/held-policies";
import type { ResourceRule } from "../../rule";

export const policyIsWellFormed: ResourceRule = {
  name: "policy-is-well-formed",
  summary: "A policy is a document that AWS accepts.",
  reason: "AWS refuses a malformed policy only when the deployment reaches it.",
  remedy: "Correct the document.",
  level: "mandatory",
  types: POLICY_HOLDERS,
  checkResource: (resource) => [
    ...policiesHeldBy(resource).map(({ label, malformed }) => malformed && `The document of ${label} ${malformed}.`),
    ...statementsHeldBy(resource).flatMap(({ where, kind, conditions, ...elements }) => {
      const isOnIdentity = kind === "inline" || kind === "managed";
      const hasPrincipal = Boolean(elements.principals ?? elements.notPrincipals);
      const hasResource = Boolean((elements.resources ?? elements.notResources)?.length);
      return [
        !(elements.actions ?? elements.notActions)?.length && `${where} has no Action.`,
        (isOnIdentity || kind === "bucket") && !hasResource && `${where} has no Resource.`,
        kind === "trust" && hasResource && `${where} has a Resource.`,
        isOnIdentity && hasPrincipal && `${where} has a Principal.`,
        ["trust", "bucket", "key"].includes(kind) && !hasPrincipal && `${where} has no Principal.`,
        ...conditions.map(
          ({ operator }) => !isOperator(operator) && `${where} has the unknown condition operator ${operator}.`,
        ),
      ];
    }),
  ],
};
