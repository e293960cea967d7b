import type { Area } from "../../rule";
import { collectedGroupIsReadable } from "./collected-group-is-readable";
import { collectedGroups } from "./collected-groups";
import { endpointUsesTls } from "./endpoint-uses-tls";
import { functionToEndpoint } from "./function-to-endpoint";

export const collector: Area = {
  title: "CloudWatch collectors",
  rules: [collectedGroupIsReadable, endpointUsesTls],
  finders: [collectedGroups, functionToEndpoint],
};
