import type { Area } from "../../rule";
import { functionEnvironmentFits } from "./function-environment-fits";
import { nameFits } from "./name-fits";
import { policyFits } from "./policy-fits";
import { retentionIsOffered } from "./retention-is-offered";

export const limits: Area = {
  title: "Limits",
  rules: [nameFits, policyFits, functionEnvironmentFits, retentionIsOffered],
  finders: [],
};
