import type { Link } from "../../graph";
import { type HeldStatement, POLICY_HOLDERS, statementsHeldBy } from "../../iam/held-policies";
import type { Resource } from "../../resource";
import type { Findings, ResourceContext, ResourceRule, StackRule } from "../../rule";
import { aws, MANAGED_POLICY, ROLE } from "../../types";

const BOUNDARIES: Link = { from: [...ROLE, ...aws("iam", "User")], path: "permissionsBoundary", to: MANAGED_POLICY };

type Checks = Pick<ResourceRule & StackRule, "types" | "checkResource" | "checkInStack">;

/**
 * Checks each statement that grants something. An endpoint policy and a permissions boundary only set limits, and
 * whether a managed policy is a boundary shows only in the whole stack.
 */
export function eachGrant(check: (statement: HeldStatement, context: ResourceContext) => Findings): Checks {
  const checkAll = (resource: Resource, context: ResourceContext) =>
    statementsHeldBy(resource, "Allow").flatMap(
      (statement) => statement.kind !== "endpoint" && check(statement, context),
    );
  return {
    types: POLICY_HOLDERS,
    checkResource: (resource, context) => !MANAGED_POLICY.includes(resource.type) && checkAll(resource, context),
    checkInStack(resource, context) {
      if (!MANAGED_POLICY.includes(resource.type)) return [];
      const { certain, possible } = context.graph.linkedTo(resource, BOUNDARIES);
      return certain.length + possible.length === 0 && checkAll(resource, context);
    },
  };
}
