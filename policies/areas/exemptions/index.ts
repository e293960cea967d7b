import type { Area } from "../../rule";
import { exemptionIsUnambiguous } from "./exemption-is-unambiguous";
import { exemptionNamesAResource } from "./exemption-names-a-resource";

export const exemptions: Area = {
  title: "Exemptions",
  rules: [exemptionIsUnambiguous, exemptionNamesAResource],
  finders: [],
};
