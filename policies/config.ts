export const PolicyPreset = { Baseline: "baseline", Strict: "strict" } as const;
export type PolicyPreset = (typeof PolicyPreset)[keyof typeof PolicyPreset];

/** How a stack is judged. */
export interface PolicyConfig {
  /**
   * The levels that rules start from.
   * @default "baseline"
   */
  preset?: PolicyPreset;
}
