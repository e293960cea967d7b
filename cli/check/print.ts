import type { Flow, Violation } from "../../policies/index";
import { caveatsOf, type CostEstimate, money } from "../../policies/cost/estimate";
import { masked, nameOfUrn, typeOfUrn } from "../state";
import type { Examination } from "./examine";

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function toJson({ stack, state, violations, exempted, flows, cost }: Examination) {
  const resources = state.map(({ urn, type, inputs = {} }) => ({
    urn,
    type,
    name: nameOfUrn(urn),
    inputs: masked(inputs),
  }));
  return { stack, resources, violations, exempted, flows, cost };
}

/** The report for a terminal. It ends with each flow's verdict, and the outcome. */
export function toText(examination: Examination): string {
  const { stack, state, policy, violations, exempted } = examination;
  const atLevel = (wanted: string) => violations.filter(({ level }) => level === wanted);
  const [mandatory, advisory] = [atLevel("mandatory"), atLevel("advisory")];
  const counts = `${countOf(mandatory.length, "mandatory violation")}, ${advisory.length} advisory`;
  const sections = [
    [`Stack ${stack}: ${countOf(state.length, "resource")}, judged under ${policy.preset ?? "baseline"}.`],
    ...[...advisory, ...mandatory].map(violationLines),
    ...exempted.map(({ rule, urn, reason }) => [`exempted   ${rule}: ${describe(urn)}`, `  ${reason}`]),
    costLines(examination.cost),
    flowLines(examination),
    [`${mandatory.length > 0 ? "Failed" : "Passed"}: ${counts}.`],
  ];
  return sections.map((lines) => lines.map(printable).join("\n")).join("\n\n");
}

/** Before triggers and diagnostics. */
export function logsFirst(flows: Flow[]): Flow[] {
  return flows.toSorted((a, b) => Number(b.purpose === "logs") - Number(a.purpose === "logs"));
}

export function flowLines({ flows }: Pick<Examination, "flows">): string[] {
  if (flows.length === 0) return ["No log flows were found."];
  return ["Flows", ...logsFirst(flows).map(({ verdict, from, to }) => `  ${verdict.padEnd(9)} ${from} → ${to}`)];
}

function costLines(cost: CostEstimate): string[] {
  return [
    `Cost: about ${money(cost.monthly)} a month`,
    ...Object.entries(cost.byService).map(([service, amount]) => `  ${money(amount).padStart(10)}  ${service}`),
    ...cost.savings.map(({ monthly, advice }) => `  About ${money(monthly)} less: ${advice}`),
    ...caveatsOf(cost).map((caveat) => `  ${caveat}`),
  ];
}

function violationLines({ level, rule, urn, message, remedy }: Violation): string[] {
  return [`${level.padEnd(10)} ${rule}: ${describe(urn)}`, `  ${message}`, `  ${remedy}`];
}

export function describe(urn: string): string {
  return `${nameOfUrn(urn)} (${typeOfUrn(urn)})`;
}

/** Names come from the user's files, and must not drive the terminal or forge a line. */
export function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
