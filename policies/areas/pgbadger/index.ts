import type { Area } from "../../rule";

export const pgBadger: Area = {
  title: "pgBadger",
  rules: [],
  finders: [],
};
