import type { Area } from "../../rule";

export const stream: Area = {
  title: "CloudWatch streams",
  rules: [],
  finders: [],
};
