import { closest } from "fastest-levenshtein";
import type { PolicyConfig, PolicyExemption, PolicyLevel, PolicyThresholds } from "./config";
import { DEFAULT_PRICES } from "./cost/prices";
import { globMatches } from "./iam/match";
import type { Resource } from "./resource";
import type { Rule } from "./rule";

const MIN_REASON_LENGTH = 10;

const DEFAULT_THRESHOLDS: Required<PolicyThresholds> = {
  minRetentionDays: 1,
  maxRetentionDays: Infinity,
  maxSubscriptionFilters: 2,
  visibilityTimeoutFactor: 1,
  maxTrustPolicySize: 2048,
};
const DEFAULT_PRODUCTION_STACKS = ["prod", "prod-*", "*-prod", "production", "production-*", "*-production"];

/** A config with its defaults filled in. */
export interface Settings extends PolicyConfig {
  preset: NonNullable<PolicyConfig["preset"]>;
  thresholds: Required<PolicyThresholds>;
  exemptions: PolicyExemption[];
  productionStacks: string[];
}

export function settingsOf(config: PolicyConfig = {}): Settings {
  const { preset = "baseline", exemptions = [], productionStacks = DEFAULT_PRODUCTION_STACKS } = config;
  const thresholds = { ...DEFAULT_THRESHOLDS, ...config.thresholds };
  return { ...config, preset, exemptions, productionStacks, thresholds };
}

export function levelOf(rule: Rule, { preset, levels }: PolicyConfig): PolicyLevel {
  return levels?.[rule.name] ?? (preset === "strict" ? (rule.strictLevel ?? "mandatory") : rule.level);
}

export function isInProduction({ urn }: Resource, { productionStacks }: Settings): boolean {
  const stack = urn.slice("urn:pulumi:".length, urn.indexOf("::")).toLowerCase();
  return productionStacks.some((pattern) => globMatches(pattern.toLowerCase(), stack));
}

export function exempts({ resource }: PolicyExemption, { urn, name }: Resource): boolean {
  return resource === urn || resource === name;
}

export interface ConfigMistake {
  path: string;
  value?: unknown;
  problem: string;
  remedy: string;
}

/** What the schema of `PolicyConfig` cannot say. */
export function mistakesIn(config: PolicyConfig, rules: Rule[]): ConfigMistake[] {
  const names = rules.map(({ name }) => name);
  const mistakes: ConfigMistake[] = [];
  const checkRule = (path: string, name: string, value?: string) => {
    if (names.includes(name)) return;
    const remedy = `Did you mean "${closest(name.slice(0, 100), names)}"?`;
    mistakes.push({ path, value, problem: "is not a rule", remedy });
  };
  for (const name of Object.keys(config.levels ?? {})) checkRule(`levels.${name}`, name);
  config.exemptions?.forEach(({ rule, reason }, index) => {
    checkRule(`exemptions[${index}].rule`, rule, rule);
    if ((reason ?? "").trim().length >= MIN_REASON_LENGTH) return;
    const remedy = `Say why the rule does not apply, in at least ${MIN_REASON_LENGTH} characters.`;
    mistakes.push({ path: `exemptions[${index}].reason`, value: reason, problem: "is not a reason", remedy });
  });
  for (const [name, price] of Object.entries(config.prices ?? {})) {
    const path = `prices.${name}`;
    if (!Object.hasOwn(DEFAULT_PRICES, name)) {
      const remedy = `Did you mean "${closest(name.slice(0, 100), Object.keys(DEFAULT_PRICES))}"?`;
      mistakes.push({ path, problem: "is not in the price table", remedy });
    } else if (!(price >= 0)) {
      mistakes.push({ path, value: price, problem: "is not a price", remedy: "Use 0 or more." });
    }
  }
  const { minRetentionDays, maxRetentionDays: value } = settingsOf(config).thresholds;
  if (value < minRetentionDays) {
    const remedy = `Make it at least ${minRetentionDays}.`;
    mistakes.push({ path: "thresholds.maxRetentionDays", value, problem: "is below minRetentionDays", remedy });
  }
  return mistakes;
}
