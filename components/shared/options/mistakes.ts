import { RunError } from "@pulumi/pulumi";
import { distance } from "fastest-levenshtein";

/** One thing wrong with a component's args or with stack config. */
export interface Mistake {
  /** Such as `lifecycle.expireDays` or `instances[0]`. */
  path: string;
  /** Left out for a missing option, and for a secret. */
  value?: unknown;
  problem: string;
  remedy: string;
}

/** Lists every mistake. Pulumi prints a `RunError` without a stack trace. */
export class OptionsError extends RunError {
  constructor(
    subject: string,
    readonly mistakes: Mistake[],
  ) {
    const count = mistakes.length === 1 ? "1 mistake" : `${mistakes.length} mistakes`;
    super([`${subject} has ${count}:`, ...mistakes.map(describe)].join("\n"));
  }
}

function describe({ path, value, problem, remedy }: Mistake): string {
  const text = value === undefined ? "" : ` = ${JSON.stringify(value)}`;
  const shown = text.length > 80 ? `${text.slice(0, 79)}…` : text;
  return `  ${path}${shown}: ${problem}. ${remedy}`;
}

export function joinPath(parent: string, child: string): string {
  return parent && child && !child.startsWith("[") ? `${parent}.${child}` : parent + child;
}

/** Moves mistakes that were found in part of a value to that part's path. */
export function under(path: string, mistakes: Mistake[]): Mistake[] {
  return mistakes.map((mistake) => ({ ...mistake, path: joinPath(path, mistake.path) }));
}

/** Suggests the nearest choice, or lists them all. */
export function suggestion(typed: string, choices: string[]): string {
  const squeezed = (text: string) => text.toLowerCase().replace(/[-_ ]/g, "");
  const word = squeezed(typed.slice(0, 100));
  const [nearest] = choices
    .map((choice) => ({ choice, edits: distance(word, squeezed(choice)) }))
    .filter(({ choice, edits }) => edits <= Math.max(1, word.length / 3) || squeezed(choice).startsWith(word))
    .toSorted((a, b) => a.edits - b.edits);
  if (nearest) return `Did you mean "${nearest.choice}"?`;
  return choices.length > 0 ? `Use one of: ${choices.join(", ")}.` : "Remove it.";
}
