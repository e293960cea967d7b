import { FINDERS, RULES } from "./areas";
import { resourceIsReadable } from "./areas/proof/resource-is-readable";
import type { PolicyConfig } from "./config";
import { completeFlows, type Flow, type FlowFinder } from "./flows/flow";
import { Graph } from "./graph";
import type { Place } from "./places";
import type { Resource } from "./resource";
import type { Exempted, Findings, Rule, StackContext, Violation } from "./rule";
import { exempts, isInProduction, levelOf, mistakesIn, type Settings, settingsOf } from "./settings";
import { holdsUnknown, listOf, shown } from "./values";

export interface Judgement {
  violations: Violation[];
  /** The violations that an exemption lets pass, each with its reason. */
  exempted: Exempted[];
  flows: Flow[];
}

/** Finds a stack's flows and runs every rule. */
export function judge(resources: Resource[], config: PolicyConfig = {}): Judgement {
  const graph = new Graph(resources);
  const record = new Verdicts(config);
  const flows = FINDERS.flatMap((finder) => graph.all(finder.types).flatMap((one) => record.find(finder, one, graph)));
  const current = flows.filter((flow) => flow.supersedes).map(({ supersedes, urn }) => `${supersedes} ${urn}`);
  const superseded = new Set(current);
  const kept = flows.filter(({ kind, urn }) => !superseded.has(`${kind} ${urn}`));

  const managed = resources.filter(({ external }) => !external);
  for (const rule of RULES) {
    for (const resource of rule.types === "all" ? managed : graph.all(rule.types)) {
      record.check(rule, resource, graph.placeOf(resource), { graph, flows: kept });
    }
  }
  return { violations: record.violations, exempted: record.exempted, flows: kept };
}

/** Runs one rule that needs nothing but the resource, as the engine does before it creates that resource. */
export function judgeAlone(rule: Rule, resource: Resource, place: Place, config: PolicyConfig): Violation[] {
  const record = new Verdicts(config);
  if (rule.types === "all" || rule.types.includes(resource.type)) record.check(rule, resource, place);
  return record.violations;
}

/** Collects violations. A failure on one resource is reported, and leaves the others to be judged. */
class Verdicts {
  readonly violations: Violation[] = [];
  readonly exempted: Exempted[] = [];
  private readonly settings: Settings;
  private readonly production = new Map<string, boolean>();

  constructor(config: PolicyConfig) {
    const mistakes = mistakesIn(config, RULES).map(({ path, problem, remedy }) => `${path} ${problem}. ${remedy}`);
    if (mistakes.length > 0) throw new Error(`The policy settings are wrong: ${mistakes.join(" ")}`);
    this.settings = settingsOf(config);
  }

  find(finder: FlowFinder, source: Resource, graph: Graph): Flow[] {
    try {
      return completeFlows(finder, source, graph);
    } catch (error) {
      this.failed(`Its ${finder.kind} flows`, source, error);
      return [];
    }
  }

  check(rule: Rule, resource: Resource, place: Place, stack?: Pick<StackContext, "graph" | "flows">): void {
    const { settings, exempted } = this;
    if (levelOf(rule, settings) === "disabled") return;
    const context = { settings, place, isProduction: this.isProduction(resource) };
    try {
      if ("checkResource" in rule) this.report(rule, resource, rule.checkResource(resource, context));
      if ("checkInStack" in rule && stack)
        this.report(rule, resource, rule.checkInStack(resource, { ...context, ...stack, exempted }));
    } catch (error) {
      this.failed(`The rule ${rule.name}`, resource, error);
    }
  }

  private isProduction(resource: Resource): boolean {
    const stack = resource.urn.slice(0, resource.urn.indexOf("::"));
    if (!this.production.has(stack)) this.production.set(stack, isInProduction(resource, this.settings));
    return this.production.get(stack)!;
  }

  private failed(subject: string, resource: Resource, error: unknown): void {
    const cause = holdsUnknown(resource.inputs) ? "some of its values are not known" : String(error);
    this.report(resourceIsReadable, resource, `${subject} could not be judged: ${cause}.`);
  }

  private report(rule: Rule, resource: Resource, findings: Findings): void {
    const level = levelOf(rule, this.settings);
    if (!findings || level === "disabled") return;
    const { name, remedy } = rule;
    for (const finding of new Set(listOf(findings))) {
      if (!finding) continue;
      const violation = { rule: name, level, urn: resource.urn, message: shown(finding), remedy };
      const exemption = this.settings.exemptions.find((one) => one.rule === name && exempts(one, resource));
      if (exemption) this.exempted.push({ ...violation, reason: exemption.reason });
      else this.violations.push(violation);
    }
  }
}
