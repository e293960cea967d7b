import type { Area } from "../../rule";
import { deliveryBlocked, deliveryUnknown } from "./delivery";
import { functionToBucket } from "./function-to-bucket";
import { resourceIsReadable } from "./resource-is-readable";

export const proof: Area = {
  title: "Delivery proof",
  rules: [deliveryBlocked, deliveryUnknown, resourceIsReadable],
  finders: [functionToBucket],
};
