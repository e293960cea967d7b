import { valueAt } from "../../values";
import type { ResourceRule } from "../../rule";
import { FUNCTION } from "../../types";
import { endpointsOf } from "./function-to-endpoint";

export const endpointUsesTls: ResourceRule = {
  name: "endpoint-uses-tls",
  summary: "A function outside a VPC sends its records over HTTPS.",
  reason: "Plain HTTP carries the logs and the destination's credentials across the internet for anyone to read.",
  remedy: "Use an https URL, or run the function in the VPC of a private endpoint with to.vpc.",
  level: "advisory",
  types: FUNCTION,
  checkResource(deployed) {
    if (valueAt(deployed.inputs, "vpcConfig")) return undefined;
    return endpointsOf(deployed).map(
      ({ name, url }) => url?.protocol === "http:" && `Records go to ${name} in the clear.`,
    );
  },
};
