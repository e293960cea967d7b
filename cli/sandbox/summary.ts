import path from "node:path";
import type { Resource } from "../../policies/resource";
import { countOf } from "../check/print";
import { findStackFile } from "../stack-file";
import { typeOfUrn } from "../state";
import type { LedgerEntry } from "./ledger";
import { quoted } from "./project";

/** Each of the stack's components, with what it holds. */
export function deployedLines(resources: Resource[]): string[] {
  const childrenOf = Map.groupBy(resources, ({ parent }) => parent);
  const descendantsOf = ({ urn }: Resource): Resource[] =>
    (childrenOf.get(urn) ?? []).flatMap((child) => [child, ...descendantsOf(child)]);
  const stack = resources.find(({ type }) => type === "pulumi:pulumi:Stack");
  const top = (childrenOf.get(stack?.urn) ?? []).filter(({ type }) => !type.startsWith("pulumi:providers:"));
  const lines = top.map((resource) => {
    const held = descendantsOf(resource).length;
    return `  ${kindOf(resource.type)} ${resource.name}${held > 0 ? `: ${countOf(held, "resource")}` : ""}`;
  });
  return ["Deployed to the sandbox", ...lines.toSorted()];
}

export function retainedLines(entries: LedgerEntry[]): string[] {
  if (entries.length === 0) return ["A real destroy would leave nothing behind."];
  return [
    "A real destroy would leave these in place",
    ...entries.map(({ urn, id }) => `  ${kindOf(typeOfUrn(urn))} ${id}`),
  ];
}

export function realCommands(file: string, stack: string): string[] {
  const fileOption = isFoundByName(file, stack) ? "" : ` --config-file ${quoted(path.resolve(file))}`;
  return [
    "To deploy it for real, with AWS credentials and the Pulumi CLI",
    `  pulumi stack init ${stack}`,
    `  pulumi up --stack ${stack}${fileOption}`,
  ];
}

function isFoundByName(file: string, stack: string): boolean {
  try {
    return path.resolve(findStackFile(stack)) === path.resolve(file);
  } catch {
    return false;
  }
}

function kindOf(type: string): string {
  return type.slice(type.lastIndexOf(":") + 1);
}
