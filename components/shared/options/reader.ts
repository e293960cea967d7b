import * as pulumi from "@pulumi/pulumi";
import { joinPath, type Mistake, suggestion } from "./mistakes";
import { readScalar } from "./scalars";
import { type Schema, schemaOf } from "./schema";

/** Stands for a `secure:` value where it cannot be decrypted: in `check` and in the sandbox. */
export const SECURE_PLACEHOLDER = "logflume-secure-placeholder";

/** An option that was given, for checks that need the whole of the config. */
export interface GivenOption {
  path: string;
  value: unknown;
  schema: Schema;
}

/** Reads values against their schema, converting what can be converted and collecting every mistake. */
export class OptionReader {
  readonly mistakes: Mistake[] = [];
  readonly given: GivenOption[] = [];
  private insideSecret = false;

  /** @param holdsSecure the value came from a config key with a `secure:` value somewhere in it */
  constructor(private readonly holdsSecure = false) {}

  read(given: unknown, declared: Schema, path: string): unknown {
    const schema = declared.$ref ? { ...schemaOf(declared.$ref), ...declared } : declared;
    const isSecure = given === SECURE_PLACEHOLDER;
    const isSecret = schema.secret || (schema.sensitive && (isSecure || this.holdsSecure));
    const before = this.mistakes.length;
    const outerSecret = this.insideSecret;
    this.insideSecret ||= Boolean(schema.secret);
    const value = isSecure ? this.readSecure(schema, path) : this.readValue(given, schema, path);
    this.insideSecret = outerSecret;
    this.given.push({ path, value, schema });
    if (!isSecret) return value;
    for (const mistake of this.mistakes.slice(before)) delete mistake.value;
    return pulumi.secret(value);
  }

  private readSecure(schema: Schema, path: string): unknown {
    if (schema.sensitive || this.insideSecret) return SECURE_PLACEHOLDER;
    return this.fail(
      path,
      undefined,
      "is a secure value, but this option is deployed as plain text",
      "Write it plain.",
    );
  }

  private readValue(given: unknown, schema: Schema, path: string): unknown {
    if (!schema.type) return this.readFreeForm(given, path);
    if (pulumi.Output.isInstance(given) || given instanceof Promise) {
      if (schema.input) return given;
      return this.fail(path, undefined, "is an Output, but decides what gets created", "Pass a plain value.");
    }
    if (schema.type === "array") return this.readList(given, schema, path);
    if (schema.type === "object") return this.readMapping(given, schema, path);
    const reading = readScalar(given, schema);
    return "value" in reading ? reading.value : this.fail(path, given, reading.problem, reading.remedy);
  }

  /** Anything goes in an `any`, except a secure value that would be deployed as plain text. */
  private readFreeForm(given: unknown, path: string): unknown {
    const isData = Array.isArray(given) || (isMapping(given) && Object.getPrototypeOf(given) === Object.prototype);
    if (isData) for (const [key, value] of Object.entries(given)) this.read(value, {}, joinPath(path, key));
    return given;
  }

  private readList(given: unknown, { items = {}, minItems = 0, maxItems = Infinity }: Schema, path: string): unknown {
    if (isMapping(given) && !items.$ref) return this.fail(path, given, "is not a list", "Write [first, second].");
    const list = Array.isArray(given) ? given : [given];
    if (list.length < minItems) this.fail(path, list, "has too few items", `List at least ${minItems}.`);
    if (list.length > maxItems) this.fail(path, undefined, "has too many items", `List at most ${maxItems}.`);
    return list.map((item, index) => this.read(item, items, `${path}[${index}]`));
  }

  private readMapping(given: unknown, schema: Schema, path: string): unknown {
    // "grafana:" with nothing after it means "on, with the defaults".
    const mapping = given === null || given === "" ? {} : given;
    if (!isMapping(mapping)) {
      const example = Object.keys(schema.properties ?? {})[0] ?? "name";
      return this.fail(path, given, "is not a mapping", `Write keys and values, such as { ${example}: … }.`);
    }
    const entries: [string, unknown][] = [];
    for (const [key, value] of Object.entries(mapping)) {
      const child = this.childSchema(key, schema, joinPath(path, key));
      if (!child || value === undefined) continue;
      if (value === null && child.type && child.type !== "object") {
        this.fail(joinPath(path, key), undefined, "has no value", "Give it one, or remove it.");
      } else {
        entries.push([key, this.read(value, child, joinPath(path, key))]);
      }
    }
    for (const key of schema.required ?? []) {
      if (mapping[key] !== undefined) continue;
      this.fail(joinPath(path, key), undefined, "is missing", `Add it: ${schema.properties?.[key]?.description}`);
    }
    return Object.fromEntries(entries);
  }

  private childSchema(key: string, { properties, additionalProperties, named }: Schema, path: string) {
    if (properties) {
      if (Object.hasOwn(properties, key)) return properties[key];
      return this.fail(path, undefined, "is not an option", suggestion(key, Object.keys(properties)));
    }
    const name = named ? readScalar(key, { type: "string", format: "entryName" }) : undefined;
    if (name && "remedy" in name) this.fail(path, undefined, "cannot be part of a resource name", name.remedy);
    return additionalProperties || {};
  }

  private fail(path: string, value: unknown, problem: string, remedy: string): undefined {
    this.mistakes.push({ path, value, problem, remedy });
    return undefined;
  }
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
