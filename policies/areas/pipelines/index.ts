import type { Area } from "../../rule";

export const pipelines: Area = {
  title: "Pipelines",
  rules: [],
  finders: [],
};
