// Reading properties that may be unknown, absent, or of any shape.
import { type Properties, UNKNOWN } from "./resource";

/** Whether the value, or a part of its text, cannot be seen. */
export function isUnknown(value: unknown): boolean {
  return typeof value === "string" && value.includes(UNKNOWN);
}

/** Whether anything at any depth cannot be seen. */
export function holdsUnknown(value: unknown): boolean {
  return typeof value === "object" && value !== null ? Object.values(value).some(holdsUnknown) : isUnknown(value);
}

/** Text that is there, known and not empty. */
export function knownText(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" && !isUnknown(value) ? value : undefined;
}

export function isObject(value: unknown): value is Properties {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A list, a single value or nothing, as a list. */
export function listOf<T>(value: T | T[] | null | undefined): T[] {
  return value === undefined || value === null ? [] : Array.isArray(value) ? value : [value];
}

/** The objects of a block that may be a list, one object, absent or unknown. */
export function objectsIn(value: unknown): Properties[] {
  return listOf(value).filter(isObject);
}

/** The value at a dotted path. It is `UNKNOWN` if anything on the way is. */
// oxlint-disable-next-line typescript/no-explicit-any -- any provider's schema
export function valueAt(properties: unknown, path: string): any {
  let value = properties;
  for (const key of path.split(".")) {
    if (isUnknown(value)) return UNKNOWN;
    value = typeof value === "object" && value !== null ? (value as Properties)[key] : undefined;
  }
  return value ?? undefined;
}

/** JSON text, parsed. Anything else comes back as it is, and text that is not JSON as `undefined`. */
// oxlint-disable-next-line typescript/no-explicit-any -- any provider's schema
export function parseJson(value: unknown): any {
  if (typeof value !== "string" || value === UNKNOWN) return value;
  try {
    return JSON.parse(value);
  } catch {
    return undefined;
  }
}

// A placeholder ARN is told from the others by a number between two unknowns.
const UNSEEN_PART = new RegExp(`${UNKNOWN}(\\d+${UNKNOWN})?`, "g");

/** Text for people, with a mark in place of what cannot be seen. */
export function shown(text: string, mark = "…"): string {
  return text.replaceAll(UNSEEN_PART, mark);
}
