import type { ResourceRule } from "../../rule";
import { FUNCTION } from "../../types";
import { isObject, shown, valueAt } from "../../values";

const MAX_BYTES = 4096;

export const functionEnvironmentFits: ResourceRule = {
  name: "function-environment-fits",
  summary: "A function's environment is at most 4 KB.",
  reason: "Lambda refuses a larger one, after the function's role and policies have been created.",
  remedy: "Move long lists to the function's event, a parameter or an object.",
  level: "mandatory",
  types: FUNCTION,
  checkResource({ inputs }) {
    const variables = valueAt(inputs, "environment.variables");
    // Lambda measures the variables as JSON. What is unknown counts as empty, so this is the least that it can be.
    const bytes = isObject(variables) ? Buffer.byteLength(shown(JSON.stringify(variables), "")) : 0;
    return (
      bytes > MAX_BYTES && `The environment is too large: its size is ${bytes} bytes, and the limit is ${MAX_BYTES}.`
    );
  },
};
