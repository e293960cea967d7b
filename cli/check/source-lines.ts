import { isMap, isScalar, LineCounter, parseDocument } from "yaml";
import { nameOfUrn } from "../state";
import { readTextFile } from "../text-file";
import type { Examination } from "./examine";

/** Finds the line that a resource comes from: its URN in exported state, or its entry in a stack file. */
export function sourceLines(examination: Examination): (urn: string) => number {
  let text = "";
  try {
    text = readTextFile(examination.file, Infinity);
  } catch {
    // A pipe can be read only once. Every result then points at the first line.
  }
  return examination.config ? entryLines(text, examination) : urnLines(text);
}

function urnLines(text: string): (urn: string) => number {
  const lines = new Map(text.split("\n").map((line, index) => [/^\s*"urn": (".*"),?\s*$/.exec(line)?.[1], index + 1]));
  return (urn) => lines.get(JSON.stringify(urn)) ?? 1;
}

/** A component is named after its entry, and its children are found through their parents. */
function entryLines(text: string, { state }: Examination): (urn: string) => number {
  const lineCounter = new LineCounter();
  const keysOf = (node: unknown) =>
    (isMap(node) ? node.items : []).flatMap(({ key, value }) =>
      isScalar(key) ? { name: String(key.value), line: lineCounter.linePos(key.range?.[0] ?? 0).line, value } : [],
    );
  const topologies = keysOf(parseDocument(text, { lineCounter }).get("config"));
  const parents = new Map(state.map(({ urn, parent }) => [urn, parent]));
  const componentOf = (urn: string): string =>
    parents.get(parents.get(urn) ?? "") ? componentOf(parents.get(urn)!) : urn;

  return (urn) => {
    const component = componentOf(urn);
    const type = component.split("::")[2]!.toLowerCase();
    const isOfTopology = ({ name }: { name: string }) =>
      type.includes(name.toLowerCase().replace(/^logflume:|s$/g, ""));
    const own = topologies.filter(isOfTopology);
    const entries = [...own, ...topologies].flatMap(({ value }) => keysOf(value));
    return (entries.find(({ name }) => name === nameOfUrn(component)) ?? own[0])?.line ?? 1;
  };
}
