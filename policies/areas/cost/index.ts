import type { Area } from "../../rule";

export const cost: Area = {
  title: "Cost",
  rules: [],
  finders: [],
};
