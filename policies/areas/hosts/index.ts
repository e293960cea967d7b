import type { Area } from "../../rule";

export const hosts: Area = {
  title: "Hosts",
  rules: [],
  finders: [],
};
