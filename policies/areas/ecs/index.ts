import type { Area } from "../../rule";

export const ecs: Area = {
  title: "ECS",
  rules: [],
  finders: [],
};
