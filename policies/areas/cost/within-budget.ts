import { estimateCost, money } from "../../cost/estimate";
import type { StackRule } from "../../rule";
import { STACK } from "../../types";

export const withinBudget: StackRule = {
  name: "within-budget",
  summary: "The estimated monthly cost is within `monthlyBudget`, where one is set.",
  reason: "Log volume and fixed costs otherwise show first on the bill.",
  remedy: "Take a cheaper route, keep logs for less time, or raise monthlyBudget.",
  level: "mandatory",
  types: STACK,
  checkInStack(_stack, { graph, flows, settings }) {
    const budget = settings.monthlyBudget;
    if (budget === undefined) return undefined;
    const { monthly, byService } = estimateCost(graph, flows, settings);
    const [service, amount = 0] = Object.entries(byService)[0] ?? [];
    const over = `The stack costs about ${money(monthly)} a month, over its budget of ${money(budget)}.`;
    return monthly > budget && `${over} ${service} is the dearest, at ${money(amount)}.`;
  },
};
