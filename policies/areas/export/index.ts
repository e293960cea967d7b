import type { Area } from "../../rule";

export const exportTasks: Area = {
  title: "CloudWatch export tasks",
  rules: [],
  finders: [],
};
