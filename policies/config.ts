export const PolicyPreset = { Baseline: "baseline", Strict: "strict" } as const;
export type PolicyPreset = (typeof PolicyPreset)[keyof typeof PolicyPreset];

export const PolicyLevel = { Mandatory: "mandatory", Advisory: "advisory", Disabled: "disabled" } as const;
export type PolicyLevel = (typeof PolicyLevel)[keyof typeof PolicyLevel];

/** How a stack is judged. */
export interface PolicyConfig {
  /**
   * The levels that rules start from. Under `strict`, a flow that cannot be proved fails too.
   * @default "baseline"
   */
  preset?: PolicyPreset;
  /** Levels that replace the preset's, by the rule's name. */
  levels?: Record<string, PolicyLevel>;
  /** The numbers that rules compare with. */
  thresholds?: PolicyThresholds;
  /** Single resources that a single rule lets pass. */
  exemptions?: PolicyExemption[];
  /**
   * The names of the stacks that count as production. `*` stands for any text.
   * @default ["prod", "prod-*", "*-prod", "production", "production-*", "*-production"]
   */
  productionStacks?: string[];
  /**
   * The most that the stack may cost a month, in US dollars, by the estimate.
   * @fractional
   * @minimum 0
   * @default no limit
   */
  monthlyBudget?: number;
  /**
   * Prices that replace those of the price table, by name.
   * @fractional
   */
  prices?: Record<string, number>;
}

/** The numbers that rules compare with. */
export interface PolicyThresholds {
  /**
   * The fewest days that a log group or a log bucket may keep logs.
   * @minimum 1
   * @default 1
   */
  minRetentionDays?: number;
  /**
   * The most days that a log group or a log bucket may keep logs.
   * @minimum 1
   * @default no limit
   */
  maxRetentionDays?: number;
  /**
   * The subscription filters that CloudWatch allows on one log group.
   * @minimum 1
   * @default 2
   */
  maxSubscriptionFilters?: number;
  /**
   * How many times its consumer's timeout a queue must hide a message for. AWS advises 6.
   * @minimum 1
   * @default 1
   */
  visibilityTimeoutFactor?: number;
  /**
   * The characters, not counting white space, that a role's trust policy may have. AWS raises this quota on request.
   * @minimum 1
   * @default 2048
   */
  maxTrustPolicySize?: number;
}

/** Lets one resource pass one rule. */
export interface PolicyExemption {
  /** The rule's name. */
  rule: string;
  /** The resource's URN, or its logical name if no other resource that breaks the rule has that name. */
  resource: string;
  /** Why the rule does not apply here, in at least ten characters. */
  reason: string;
}
