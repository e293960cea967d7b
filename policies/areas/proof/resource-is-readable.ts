import type { StackRule } from "../../rule";

/** Reported by whatever runs a rule, when the rule fails on a resource. */
export const resourceIsReadable: StackRule = {
  name: "resource-is-readable",
  summary: "Every rule can read the resources that it is about.",
  reason: "A resource whose inputs have an unexpected shape is not judged, and must not pass in silence.",
  remedy: "Compare the resource's inputs with its provider's schema.",
  level: "advisory",
  types: [],
  checkInStack: () => undefined,
};
