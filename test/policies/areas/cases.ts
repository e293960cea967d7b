import { describe, expect, test } from "vitest";
import type { PolicyConfig, Resource } from "../../../policies";
import { findings, firstPreview } from "../support";

interface Cases {
  passes: Record<string, Resource[]>;
  /** With what the finding must say. */
  fails: Record<string, [Resource[], RegExp]>;
  config?: PolicyConfig;
}

/** Tests a rule. What passes must also pass in a first preview, where computed values are unknown. */
export function describeRule(rule: string, { passes, fails, config }: Cases): void {
  // oxlint-disable-next-line vitest/valid-title
  describe(rule, () => {
    test.each(Object.entries(passes))("passes %s", (_title, resources) => {
      expect(findings(rule, resources, config)).toEqual([]);
      expect(findings(rule, firstPreview(resources), config)).toEqual([]);
    });
    test.each(Object.entries(fails))("fails %s", (_title, [resources, message]) => {
      expect(findings(rule, resources, config)).toEqual([expect.stringMatching(message)]);
    });
  });
}
