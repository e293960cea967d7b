import { readFileSync } from "node:fs";
import { builtFile } from "../package-files";

/**
 * JSON Schema, as the build derives it from option interfaces. Most fields come from the doc tag of the same name.
 * Numbers are whole unless tagged `@fractional`.
 */
export interface Schema {
  $ref?: string;
  type?: "string" | "integer" | "number" | "boolean" | "array" | "object";
  title?: string;
  description?: string;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | false;
  items?: Schema;
  enum?: (string | number)[];
  default?: unknown;
  defaultDescription?: string;
  minimum?: number;
  maximum?: number;
  minItems?: number;
  maxItems?: number;
  maxLength?: number;
  pattern?: string;
  /** One of the names in `formats.ts`. */
  format?: string;
  /** Typed `Input<T>`, so an Output is accepted. */
  input?: boolean;
  /** Always made a Pulumi secret. */
  secret?: boolean;
  /** May be a `secure:` value, and is then kept secret in state. */
  sensitive?: boolean;
  /** A map whose keys become parts of resource names. */
  named?: boolean;
  /** Stack config only: the value is a key of the map at this path, such as `buckets`. */
  refersTo?: string;
  /** Stack config only: the option works only when this top-level key is there. */
  needs?: string;
}

let definitions: Record<string, Schema> | undefined;

/** The schema of an options interface, by name or by `$ref`. */
export function schemaOf(name: string): Schema {
  definitions ??= JSON.parse(readFileSync(builtFile("options.json"), "utf8")) as Record<string, Schema>;
  const schema = definitions[name.replace("#/definitions/", "")];
  if (!schema) throw new Error(`No schema was built for ${name}. Run "npm run build".`);
  return schema;
}
