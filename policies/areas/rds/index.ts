import type { Area } from "../../rule";

export const rds: Area = {
  title: "RDS log files",
  rules: [],
  finders: [],
};
