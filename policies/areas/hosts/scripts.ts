// The scripts that set hosts up, and the Fluentd configs that they write.
import { gunzipSync } from "node:zlib";
import { parse } from "yaml";
import { parseFluentd } from "../../agents/fluentd-config";
import { type FluentdOutput, fluentdOutputs } from "../../agents/fluentd-outputs";
import { type Resource, UNKNOWN } from "../../resource";
import { HOST, SSM_DOCUMENT } from "../../types";
import { knownText, listOf, objectsIn, parseJson } from "../../values";

export const SCRIPT_HOLDERS = [...HOST, ...SSM_DOCUMENT];

const LARGEST_SCRIPT = 1_048_576;
const BASE64 = /^[A-Za-z0-9+/=\s]+$/;
const HERE_DOCUMENT = /(?<!<)<<-?[ \t]*(["'\\]?)(\w+)["']?[^\n]*\n([^]*?)\n[ \t]*\2$/gm;

/** User data, or a document's commands. Empty if there is none, or it cannot be seen. */
export function scriptOf({ type, inputs }: Resource): string {
  if (SSM_DOCUMENT.includes(type)) return commandsIn(knownText(inputs.content) ?? "");
  const given = knownText(inputs.userData) ?? knownText(inputs.userDataBase64) ?? "";
  const script = BASE64.test(given) ? decode(given) : given;
  // A script that is too long for user data carries itself compressed.
  const packed = /\bH4sI[A-Za-z0-9+/=]+/.exec(script)?.[0];
  return packed ? `${script}\n${decode(packed)}` : script;
}

function decode(base64: string): string {
  const bytes = Buffer.from(base64, "base64");
  try {
    return gunzipSync(bytes, { maxOutputLength: LARGEST_SCRIPT }).toString();
  } catch {
    return bytes.toString();
  }
}

function commandsIn(content: string): string {
  try {
    const steps = objectsIn((parseJson(content) ?? parse(content, { logLevel: "error" }))?.mainSteps);
    const commands = steps.flatMap((step) => listOf(step.inputs?.runCommand));
    return commands.join("\n").replace(/\{\{[^{}]*\}\}/g, UNKNOWN);
  } catch {
    return "";
  }
}

/** The outputs of the Fluentd configs in a script's here-documents. */
export function hostOutputs(holder: Resource): FluentdOutput[] {
  const script = scriptOf(holder);
  if (!script.includes("<match")) return [];
  return [...script.matchAll(HERE_DOCUMENT)].flatMap(([, quote, , body = ""]) => {
    const expand = (_: string, escaped?: string) => escaped ?? UNKNOWN;
    const text = quote ? body : body.replace(/\\([$`\\])|\$(?:\w+|\{[^}]*\}|\([^)]*\))|`[^`]*`/g, expand);
    const config = parseFluentd(text);
    return config ? fluentdOutputs(config) : [];
  });
}
