import type { Area } from "../../rule";

export const iam: Area = {
  title: "IAM",
  rules: [],
  finders: [],
};
