import type { Area } from "../../rule";

export const storage: Area = {
  title: "Storage",
  rules: [],
  finders: [],
};
