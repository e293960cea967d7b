import type { Area } from "../../rule";

export const collector: Area = {
  title: "CloudWatch collectors",
  rules: [],
  finders: [],
};
