import type { StackRule } from "../../rule";
import { exempts } from "../../settings";
import { STACK } from "../../types";

export const exemptionIsUnambiguous: StackRule = {
  name: "exemption-is-unambiguous",
  summary: "An exemption lets only one resource pass.",
  reason:
    "Resources of different types can share a logical name, and a reason written for one need not hold for another.",
  remedy: "Name the resource by its URN.",
  level: "mandatory",
  types: STACK,
  checkInStack: (_stack, { settings, exempted, graph }) =>
    settings.exemptions.map((exemption) => {
      const passed = exempted.filter(({ rule, urn }) => rule === exemption.rule && exempts(exemption, graph.get(urn)!));
      const urns = [...new Set(passed.map(({ urn }) => urn))];
      return (
        urns.length > 1 && `The exemption of "${exemption.resource}" from ${exemption.rule} fits ${urns.join(" and ")}.`
      );
    }),
};
