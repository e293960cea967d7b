import { FORMATS } from "./formats";
import { suggestion } from "./mistakes";
import type { Schema } from "./schema";

type Scalar = string | number | boolean;
export type ScalarReading = { value: Scalar } | { problem: string; remedy: string };

const BOOLEAN_WORDS = new Map<string, boolean>([
  ...["true", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "no", "off"].map((word) => [word, false] as const),
]);

/** Reads a string, number or boolean, accepting the unambiguous ways that people type each. */
export function readScalar(given: unknown, schema: Schema): ScalarReading {
  const reading = convert(given, schema);
  return "value" in reading ? constrain(reading.value, schema) : reading;
}

function convert(given: unknown, { type, format }: Schema): ScalarReading {
  if (type === "boolean") {
    const value = typeof given === "object" ? undefined : BOOLEAN_WORDS.get(String(given).trim().toLowerCase());
    return value === undefined ? { problem: "is not true or false", remedy: "Write true or false." } : { value };
  }
  if (type === "string") return convertToText(given, format);

  const value = typeof given === "string" && /^\s*-?(0|[1-9]\d*)(\.\d+)?\s*$/.test(given) ? Number(given) : given;
  if (typeof value !== "number" || !Number.isFinite(value)) {
    return { problem: "is not a number", remedy: "Write digits only, with no unit or separator." };
  }
  if (type === "integer" && !Number.isSafeInteger(value)) {
    return { problem: "is not a whole number in range", remedy: "Write a whole number." };
  }
  return { value };
}

function convertToText(given: unknown, format: string | undefined): ScalarReading {
  if (typeof given === "string") return { value: given };
  if (typeof given === "object") return { problem: "is not text", remedy: "Write a single value, in quotes." };
  // YAML has already dropped any leading zero, or read the digits as octal. Padding could name a stranger's account.
  if (format === "accountId" && String(given).length !== 12) {
    return { problem: "was read as a number, which loses leading zeros", remedy: "Put the account id in quotes." };
  }
  if (typeof given === "number" && !Number.isSafeInteger(given)) {
    return { problem: "was read as a number, which can lose digits", remedy: "Put it in quotes." };
  }
  return { value: String(given) };
}

function constrain(value: Scalar, schema: Schema): ScalarReading {
  const { minimum = -Infinity, maximum = Infinity, maxLength = Infinity, pattern } = schema;
  const text = String(value);
  if (schema.enum && !schema.enum.includes(value as string | number)) {
    return { problem: "is not one of the choices", remedy: suggestion(text, schema.enum.map(String)) };
  }
  if (typeof value === "number" && value < minimum)
    return { problem: "is too small", remedy: `Use ${minimum} or more.` };
  if (typeof value === "number" && value > maximum)
    return { problem: "is too large", remedy: `Use ${maximum} or less.` };
  if (text.length > maxLength) return { problem: "is too long", remedy: `Use ${maxLength} characters or fewer.` };
  if (pattern && !new RegExp(pattern, "u").test(text)) {
    return { problem: "has the wrong form", remedy: `It must match ${pattern}.` };
  }
  if (!schema.format) return { value };

  const format = FORMATS[schema.format];
  if (!format) throw new Error(`Unknown @format ${schema.format}.`);
  if (!format.accepts(text)) return { problem: "has the wrong form", remedy: `Write ${format.expected}.` };
  return { value: format.normalize ? format.normalize(text) : value };
}
