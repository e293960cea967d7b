import type { Area } from "../../rule";

export const cluster: Area = {
  title: "EKS clusters and Fargate",
  rules: [],
  finders: [],
};
