import { createHash } from "node:crypto";

/** Pulumi adds a hyphen and seven characters to an automatic name. */
export const AUTO_NAME_SUFFIX = 8;

export function shortHash(text: string, length = 8): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

/** Shortens a name to `limit` characters, keeping different names different. */
export function fitName(name: string, limit: number): string {
  return name.length <= limit ? name : `${name.slice(0, limit - 7)}-${shortHash(name, 6)}`;
}

/** A logical name whose automatic physical name fits a service's `limit`. */
export function fitAutoName(name: string, limit: number): string {
  return fitName(name, limit - AUTO_NAME_SUFFIX);
}

/** Any name as up to 64 letters, digits, `_` and `-`, which paths, tags and configs all take as they are. */
export function plainName(name: string): string {
  const plain = name.replace(/[^\w-]/g, "-");
  return fitName(plain === name ? name : `${plain}-${shortHash(name, 6)}`, 64);
}
