import type { Policies, ReportViolation, ResourceValidationPolicy, StackValidationPolicy } from "@pulumi/policy";
import { RULES } from "../areas";
import type { PolicyConfig } from "../config";
import { judge, judgeAlone } from "../judge";
import type { Level, Rule, Violation } from "../rule";
import { mistakesIn } from "../settings";
import { SETTINGS_POLICY } from "./config";
import { registered, wholeStack } from "./resources";
import { settingsFrom, settingsSchema } from "./settings";

type Policy = ResourceValidationPolicy & StackValidationPolicy;

/** What the policies of one run share. The SDK calls them in order, and finishes one request before the next. */
class Run {
  config: PolicyConfig = {};
  readonly registered = new Map<string, Awaited<ReturnType<typeof registered>>>();
  stackViolations?: Promise<Violation[]>;
  /** Violations whose level the settings changed, on their way to the policy that has that level. */
  readonly moved: Record<Level, Violation[]> = { mandatory: [], advisory: [] };
}

/** The rules as the engine's policies: the settings first, then one for each rule, then the two that carry changed levels. */
export function enginePolicies(): Policies {
  const run = new Run();
  return [
    settingsPolicy(run),
    ...RULES.map((rule) => rulePolicy(rule, run)),
    movedPolicy("raised-to-mandatory", "mandatory", run),
    movedPolicy("lowered-to-advisory", "advisory", run),
  ];
}

function settingsPolicy(run: Run): Policy {
  const configure = (given: PolicyConfig) => {
    const { config, mistakes: misshapen } = settingsFrom(given);
    const mistakes = misshapen.length > 0 ? misshapen : mistakesIn(config, RULES);
    run.config = mistakes.length > 0 ? {} : config;
    return mistakes;
  };
  return {
    name: SETTINGS_POLICY,
    description: "The preset, levels, thresholds and exemptions that the other policies use.",
    enforcementLevel: "mandatory",
    configSchema: settingsSchema(),
    async validateResource(args, report) {
      run.registered.set(args.urn, await registered(args));
      if (run.registered.size > 1) return;
      for (const { path, problem, remedy } of configure(args.getConfig())) report(`${path} ${problem}. ${remedy}`);
    },
    validateStack(args) {
      configure(args.getConfig());
      run.stackViolations = undefined;
    },
  };
}

function rulePolicy(rule: Rule, run: Run): Policy {
  const deliver = (violations: Violation[], report: ReportViolation) => {
    for (const violation of violations.filter((one) => one.rule === rule.name)) {
      if (violation.level === rule.level) report(`${violation.message} ${violation.remedy}`, violation.urn);
      else run.moved[violation.level].push(violation);
    }
  };
  const policy = {
    name: rule.name,
    description: rule.summary,
    remediationSteps: rule.remedy,
    enforcementLevel: rule.level,
  };
  const keyOf = ({ urn, message }: Violation) => `${urn} ${message}`;
  const reportedEarly = new Set<string>();
  const early: Pick<Policy, "validateResource"> = {
    async validateResource(args, report) {
      if (rule.types !== "all" && !rule.types.includes(args.type)) return;
      const { resource, place } = run.registered.get(args.urn) ?? (await registered(args));
      const violations = judgeAlone(rule, resource, place, run.config);
      for (const violation of violations) reportedEarly.add(keyOf(violation));
      deliver(violations, report);
    },
  };
  const late: Pick<Policy, "validateStack"> = {
    async validateStack({ resources }, report) {
      const stack = () => wholeStack(resources, (urn) => run.registered.get(urn)?.resource);
      run.stackViolations ??= stack().then((all) => judge(all, run.config).violations);
      deliver(
        (await run.stackViolations).filter((violation) => !reportedEarly.has(keyOf(violation))),
        report,
      );
    },
  };
  return { ...policy, ...("checkResource" in rule && early), ...("checkInStack" in rule && late) } as Policy;
}

/** The engine fixes a policy's level before it reads the settings, so a rule cannot change its own. */
function movedPolicy(name: string, level: Level, run: Run): Policy {
  const drain = (_args: unknown, report: ReportViolation) => {
    for (const { rule, message, remedy, urn } of run.moved[level].splice(0))
      report(`${rule}: ${message} ${remedy}`, urn);
  };
  const description = `Violations of the rules that the settings make ${level}.`;
  return { name, description, enforcementLevel: level, validateResource: drain, validateStack: drain };
}
