import { AREAS } from "./areas";
import type { Rule } from "./rule";

const INTRODUCTION = `# Rules

<!-- Generated from policies/areas by "npm run docs". -->

A mandatory violation fails \`check\`, a preview and an update; an advisory one is only reported. A rule that runs on the
**resource** stops an update before that resource is created. One that runs on the **stack** fails a preview, but in an
update it runs once the resources exist. [Checks in CI](ci.md) covers levels, thresholds and exemptions.`;

/** Escapes what Markdown would take for emphasis or HTML. */
const prose = (text: string) => text.replace(/[*_<\\]/g, "\\$&");

function entry(rule: Rule): string {
  const runsOn = ["checkResource" in rule && "the resource", "checkInStack" in rule && "the stack"].filter(Boolean);
  const strict = rule.strictLevel ?? "mandatory";
  const levels =
    strict === rule.level ? `${strict} under both presets` : `${rule.level}, and ${strict} under \`strict\``;
  return [
    `### ${rule.name}`,
    prose(rule.summary),
    [
      `- Reason: ${prose(rule.reason)}`,
      `- Remedy: ${prose(rule.remedy)}`,
      `- Level: ${levels}. Runs on ${runsOn.join(" and ")}.`,
    ].join("\n"),
  ].join("\n\n");
}

/** The text of docs/rules.md. */
export function ruleCatalogue(): string {
  const sections = AREAS.flatMap(({ title, rules }) => (rules.length > 0 ? [`## ${title}`, ...rules.map(entry)] : []));
  return `${[INTRODUCTION, ...sections].join("\n\n")}\n`;
}
