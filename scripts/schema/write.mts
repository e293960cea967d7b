import { writeFileSync } from "node:fs";
import { readDefinitions, referencedFrom } from "./definitions.mts";

/** Writes the options that validation reads, and the JSON Schema of a stack file for editors. */
export function writeSchemas(sources: string[]): void {
  const definitions = readDefinitions(sources);
  writeFileSync("dist/options.json", JSON.stringify(definitions));

  const keys = Object.entries(definitions.StackConfig?.properties ?? {});
  const stackFile = {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "Logflume stack file",
    type: "object",
    properties: {
      config: {
        type: "object",
        properties: Object.fromEntries(keys.map(([key, schema]) => [`logflume:${key}`, schema])),
        patternProperties: { "^(?!logflume:)": {} },
        additionalProperties: false,
      },
    },
    definitions: referencedFrom("StackConfig", definitions),
  };
  const secure = { type: "object", properties: { secure: { type: "string" } }, required: ["secure"] };
  const withSecureValues = (_key: string, value: { secret?: unknown; sensitive?: unknown } | null) => {
    if (value?.secret !== true && value?.sensitive !== true) return value;
    const { secret: _secret, sensitive: _sensitive, ...plain } = value;
    return { description: Reflect.get(plain, "description"), anyOf: [plain, secure] };
  };
  writeFileSync("dist/stack.schema.json", JSON.stringify(stackFile, withSecureValues, 2));
}
