import type { Area } from "../../rule";

export const agents: Area = {
  title: "Log agents",
  rules: [],
  finders: [],
};
