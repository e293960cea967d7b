// SARIF 2.1.0, which code scanning services read.
import { createHash } from "node:crypto";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { RULES, type Violation } from "../../policies/index";
import { nameOfUrn } from "../state";
import type { Examination } from "./examine";

const LEVELS = { mandatory: "error", advisory: "warning" } as const;

/** @param lineOf the line of the judged file that a resource comes from */
export function toSarif({ file, violations, exempted }: Examination, lineOf: (urn: string) => number) {
  const rules = RULES.map(({ name, summary, reason, remedy, level }) => ({
    id: name,
    shortDescription: { text: summary },
    fullDescription: { text: reason },
    help: { text: remedy },
    defaultConfiguration: { level: LEVELS[level] },
  }));
  const result = ({ rule, level, urn, message }: Violation) => ({
    ruleId: rule,
    ruleIndex: RULES.findIndex(({ name }) => name === rule),
    level: LEVELS[level],
    message: { text: `${nameOfUrn(urn)}: ${message}` },
    locations: [
      {
        physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: lineOf(urn) } },
        logicalLocations: [{ name: nameOfUrn(urn), fullyQualifiedName: urn, kind: "resource" }],
      },
    ],
    partialFingerprints: { "violation/v1": createHash("sha256").update([rule, urn, message].join("\n")).digest("hex") },
  });
  const suppressed = exempted.map((one) => ({
    ...result(one),
    suppressions: [{ kind: "external", justification: one.reason }],
  }));
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{ tool: { driver: { name: "logflume", rules } }, results: [...violations.map(result), ...suppressed] }],
  };
}

/** Relative where it can be, so that a service finds the file in its own checkout. */
function uriOf(file: string): string {
  const segments = path.relative(process.cwd(), file).split(path.sep);
  return segments[0] === ".." ? pathToFileURL(file).href : segments.map(encodeURIComponent).join("/");
}
