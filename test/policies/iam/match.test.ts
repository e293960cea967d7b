import fc from "fast-check";
import { expect, test } from "vitest";
import { matchPattern, wildcards } from "../../../policies/iam/match";
import { MAYBE, NO, YES } from "../../../policies/iam/truth";
import { UNKNOWN } from "../../../policies/resource";

const textOf = (...characters: string[]) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 5 });
const byRegExp = (pattern: string, text: string) =>
  new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`).test(text);
const textsUpTo = (length: number): string[] =>
  length === 0 ? [""] : ["", ...textsUpTo(length - 1).flatMap((text) => [`a${text}`, `b${text}`])];

test("known text matches as a regular expression would", () => {
  const agrees = (pattern: string, text: string) =>
    matchPattern(wildcards(pattern), text) === (byRegExp(pattern, text) ? YES : NO);
  fc.assert(fc.property(textOf("a", "b", "*", "?"), textOf("a", "b"), agrees), { numRuns: 2000 });
});

test("text with an unknown part is decided only if every way to fill it in agrees", () => {
  const fillings = textsUpTo(6);
  const property = fc.property(
    textOf("a", "b", "*", "?"),
    textOf("a", "b"),
    textOf("a", "b"),
    (pattern, start, end) => {
      const outcomes = new Set(fillings.map((filling) => byRegExp(pattern, start + filling + end)));
      const answer = matchPattern(wildcards(pattern), start + UNKNOWN + end);
      expect(answer === NO).toBe(!outcomes.has(true));
      expect(answer === YES && outcomes.has(false)).toBe(false);
    },
  );
  fc.assert(property, { numRuns: 500 });
});

test("a prefix is covered by a wider pattern, and only perhaps by a narrower one", () => {
  const answers = ["logs/*", "logs/rds/*", "logs/rds/2026/*", "other/*"].map((pattern) =>
    matchPattern(wildcards(pattern), `logs/rds/${UNKNOWN}`),
  );
  expect(answers).toEqual([YES, YES, MAYBE, NO]);
});

test("a pattern of many stars does not backtrack without end", () => {
  expect(matchPattern(wildcards(`${"*a".repeat(200)}b`), "a".repeat(2000))).toBe(NO);
});
