import { isMapping } from "../../components/shared/options/reader";
import { BadInput } from "../bad-input";
import { plain, type StateResource } from "../state";
import { readTextFile } from "../text-file";
import { withMissingOutputs } from "./missing-outputs";

const MAX_BYTES = 256 * 2 ** 20;
const MAX_DEPTH = 200;
const REMEDY = 'Write one with "pulumi stack export --file FILE".';

const isText = (value: unknown) => typeof value === "string";
const isTextList = (value: unknown) => Array.isArray(value) && value.every(isText);

const FIELDS: Record<string, [expected: string, fits: (value: unknown) => boolean]> = {
  id: ["text", isText],
  parent: ["text", isText],
  provider: ["text", isText],
  inputs: ["an object", isMapping],
  outputs: ["an object", isMapping],
  dependencies: ["a list of URNs", isTextList],
  propertyDependencies: [
    "an object of lists of URNs",
    (value) => isMapping(value) && Object.values(value).every((urns) => urns === null || isTextList(urns)),
  ],
};

/** Reads the output of `pulumi stack export`, or a checkpoint of a file backend. */
export function readStateFile(file: string): { file: string; stack: string; state: StateResource[] } {
  const root = parse(readTextFile(file, MAX_BYTES), file);
  const { deployment, checkpoint, version } = isMapping(root) ? root : ({} as Record<string, unknown>);
  const body = deployment ?? (isMapping(checkpoint) ? (checkpoint.latest ?? {}) : undefined);
  if (!isMapping(body)) throw new BadInput(`${file} is not exported state: it has no "deployment" object. ${REMEDY}`);
  if (version !== 3 && version !== 4) {
    throw new BadInput(`${file} is not state of version 3 or 4, the ones that can be read. ${REMEDY}`);
  }
  const listed = body.resources ?? [];
  if (!Array.isArray(listed)) throw new BadInput(`${file}: deployment.resources is not a list. ${REMEDY}`);

  const all = listed.map((item, index) => readResource(item, `${file}: deployment.resources[${index}]`));
  // What a replacement left behind is still in state until it has been deleted.
  const state = all.filter((resource) => !resource.delete);
  const urns = new Set<string>();
  for (const { urn } of state) {
    if (urns.has(urn)) throw new BadInput(`${file} has two resources with the URN ${urn}. ${REMEDY}`);
    urns.add(urn);
  }
  return { file, stack: state[0]?.urn.split(/::?/)[2] ?? "empty", state: withMissingOutputs(state) };
}

function parse(text: string, file: string): unknown {
  if (text.trim() === "") throw new BadInput(`${file} is empty. ${REMEDY}`);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message can quote the file, which may hold secrets.
    const { message } = error as Error;
    const position = /line \d+ column \d+/.exec(message)?.[0];
    const cause = position
      ? `see ${position}`
      : `it has ${/^Unexpected token '.'/u.exec(message)?.[0].replace("Unexpected token", "an unexpected") ?? "no end"}`;
    const hint = /^\s*(config:|#)/m.test(text.slice(0, 2000)) ? "For a stack file, use --config." : REMEDY;
    throw new BadInput(`${file} is not valid JSON: ${cause}. ${hint}`);
  }
}

function readResource(item: unknown, where: string): StateResource & { delete?: boolean } {
  if (!isMapping(item)) throw new BadInput(`${where} is not an object. ${REMEDY}`);
  const { urn, type } = item;
  if (!isText(urn) || !/^urn:pulumi:.*::.*::.+::/s.test(urn))
    throw new BadInput(`${where} has no valid "urn". ${REMEDY}`);
  if (!isText(type) || type === "") throw new BadInput(`${where} has no "type". ${REMEDY}`);
  const fields = Object.fromEntries(Object.entries(item).filter(([, value]) => value !== null));
  for (const [key, [expected, fits]] of Object.entries(FIELDS)) {
    if (key in fields && !fits(fields[key])) throw new BadInput(`${where}.${key} is not ${expected}. ${REMEDY}`);
  }
  if (isDeeperThan(fields, MAX_DEPTH))
    throw new BadInput(`${where} is nested deeper than the limit of ${MAX_DEPTH} levels.`);
  try {
    plain({ inputs: fields.inputs, outputs: fields.outputs });
  } catch {
    throw new BadInput(`${where} has a secret whose plaintext is not JSON. ${REMEDY}`);
  }
  return { ...fields, urn, type };
}

function isDeeperThan(value: unknown, limit: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return limit === 0 || Object.values(value).some((item) => isDeeperThan(item, limit - 1));
}
