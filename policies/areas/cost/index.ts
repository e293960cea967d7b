import type { Area } from "../../rule";
import { budgetSeesEverySource } from "./budget-sees-every-source";
import { withinBudget } from "./within-budget";

export const cost: Area = {
  title: "Cost",
  rules: [withinBudget, budgetSeesEverySource],
  finders: [],
};
