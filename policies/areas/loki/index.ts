import type { Area } from "../../rule";

export const loki: Area = {
  title: "Loki",
  rules: [],
  finders: [],
};
