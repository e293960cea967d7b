// Wildcard matching where either side may have parts that cannot be seen.
import { shown } from "../values";
import { MAYBE, NO, type Truth, YES } from "./truth";

// Noncharacters stand for the wildcards, so that a literal * or ? stays literal.
const ANY_TEXT = "\uFDD0";
const ANY_CHARACTER = "\uFDD1";
const HOLE = "\uFDD2";

/** Turns `*` and `?` into wildcards. Any other text given to `matchPattern` is literal. */
export function wildcards(text: string): string {
  return text.replaceAll("*", ANY_TEXT).replaceAll("?", ANY_CHARACTER);
}

/** `YES` if the pattern matches whatever the unknown parts are, and `NO` if it cannot match whatever they are. */
export function matchPattern(pattern: string, value: string): Truth {
  const [left, right] = [shown(pattern, HOLE), shown(value, HOLE)];
  const isPatternKnown = !left.includes(HOLE);
  if (isPatternKnown && covers(left, right)) return YES;
  if (isPatternKnown && !right.includes(HOLE)) return NO;
  return overlap(left.replaceAll(HOLE, ANY_TEXT), right) ? MAYBE : NO;
}

/** Whether a pattern with `*` and `?` matches known text. */
export function globMatches(pattern: string, text: string): boolean {
  return covers(wildcards(pattern), text);
}

/** Backs up only to the last `*`, so no pattern takes more than quadratic time. */
function covers(pattern: string, value: string): boolean {
  let [p, v, star, resume] = [0, 0, -1, 0];
  while (v < value.length) {
    if (pattern[p] === ANY_TEXT) {
      star = p++;
      resume = v;
    } else if (pattern[p] === value[v] || (pattern[p] === ANY_CHARACTER && value[v] !== HOLE)) {
      p++;
      v++;
    } else if (star >= 0) {
      p = star + 1;
      v = ++resume;
    } else {
      return false;
    }
  }
  while (pattern[p] === ANY_TEXT) p++;
  return p === pattern.length;
}

/** Whether some text fits both the pattern and the value with its holes. */
function overlap(pattern: string, value: string): boolean {
  let reached = new Uint8Array(value.length + 1);
  reached[0] = 1;
  for (let p = 0; ; p++) {
    const next = new Uint8Array(value.length + 1);
    const isStar = pattern[p] === ANY_TEXT;
    for (let v = 0; v <= value.length; v++) {
      if (!reached[v]) continue;
      if (isStar || value[v] === HOLE) {
        next[v] = 1;
        if (v < value.length) reached[v + 1] = 1;
      } else if (v < value.length && (pattern[p] === value[v] || pattern[p] === ANY_CHARACTER)) {
        next[v + 1] = 1;
      }
    }
    if (p === pattern.length) return reached[value.length] === 1;
    if (!next.includes(1)) return false;
    reached = next;
  }
}
