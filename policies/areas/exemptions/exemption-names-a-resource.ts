import type { StackRule } from "../../rule";
import { exempts } from "../../settings";
import { STACK } from "../../types";

export const exemptionNamesAResource: StackRule = {
  name: "exemption-names-a-resource",
  summary: "Every exemption names a resource of the stack.",
  reason: "An exemption that outlives its resource lets the next one of that name pass unexamined.",
  remedy: "Correct the name, or remove the exemption.",
  level: "advisory",
  strictLevel: "advisory",
  types: STACK,
  checkInStack: (_stack, { settings, graph }) =>
    settings.exemptions
      .filter((exemption) => !graph.resources.some((resource) => exempts(exemption, resource)))
      .map(({ resource, rule }) => `"${resource}" is exempted from ${rule}, but the stack has no such resource.`),
};
