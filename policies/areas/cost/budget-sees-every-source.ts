import { labelOf, sourcesIn } from "../../cost/sources";
import type { StackRule } from "../../rule";
import { STACK } from "../../types";

export const budgetSeesEverySource: StackRule = {
  name: "budget-sees-every-source",
  summary: "Where a budget is set, every source states its volume.",
  reason: "A source with no volume adds only its fixed costs, so the stack can pass a budget that it will exceed.",
  remedy: "Set gbPerDay on the source.",
  level: "advisory",
  types: STACK,
  checkInStack(_stack, { graph, flows, settings }) {
    if (settings.monthlyBudget === undefined) return undefined;
    return sourcesIn({ graph, flows }).unsized.map((source) => `${labelOf(source)} has no gbPerDay.`);
  },
};
