import type { Area } from "../../rule";
import { subscriptionNamesWholeGroups } from "./subscription-names-whole-groups";
import { transformOverflow } from "./transform";
import { transformHandlesOverflow } from "./transform-handles-overflow";

export const stream: Area = {
  title: "CloudWatch streams",
  rules: [subscriptionNamesWholeGroups, transformHandlesOverflow],
  finders: [transformOverflow],
};
