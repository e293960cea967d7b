import type { Area } from "../../rule";

export const limits: Area = {
  title: "Limits",
  rules: [],
  finders: [],
};
