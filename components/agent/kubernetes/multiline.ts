import type { MultilineParser, MultilineRule, Section } from "../fluent-bit/config";
import { safePattern } from "../patterns";
import { languagesOf, type PodAgentOptions, type StackTraceLanguage } from "./options";

const MULTILINE_PARSER = "logflume-multiline";

const START = "start_state";

/** Lines that can only continue a trace. They join whichever line is before them. */
const FRAMES: Partial<Record<StackTraceLanguage, string>> = {
  java: String.raw`\s+at\s|\s+\.\.\.\s\d+\s|\s*Caused\sby:\s|\s+Suppressed:\s`,
  ruby: String.raw`\s+from\s\S+:\d+:in\s`,
};

/** Traces that their first line announces. */
const ANNOUNCED: Partial<Record<StackTraceLanguage, MultilineRule[]>> = {
  python: [
    { state: START, regex: String.raw`\ATraceback\s\(most\srecent\scall\slast\):`, next: "python" },
    { state: "python", regex: String.raw`\A[\x20\t]`, next: "python" },
    { state: "python", regex: String.raw`\A[\w.]+(?::|$)`, next: "frames" },
  ],
  go: [
    { state: START, regex: String.raw`\A(?:panic|fatal\serror):\s`, next: "go" },
    { state: "go", regex: String.raw`\A(?:$|\t|goroutine\s\d+\s|\[signal\s|created\sby\s|\S+\(.*\)$)`, next: "go" },
  ],
};

/**
 * One parser for all the languages. Used together, Fluent Bit's own repeat the last line of a Python traceback,
 * and they search the whole of every line where these look only at its start.
 */
function traceRules(languages: StackTraceLanguage[]): MultilineRule[] {
  const announced = [...new Set(languages)].flatMap((language) => ANNOUNCED[language] ?? []);
  const frames = languages.flatMap((language) => FRAMES[language] ?? []).join("|") || "(?!)";
  return [
    ...announced,
    { state: START, regex: String.raw`\A.`, next: "frames" },
    { state: "frames", regex: String.raw`\A(?:${frames})`, next: "frames" },
  ];
}

function firstLineRules(firstLine: string): MultilineRule[] {
  const first = safePattern(firstLine);
  return [
    { state: START, regex: first, next: "rest" },
    { state: "rest", regex: String.raw`\A(?!.*?(?:${first}))`, next: "rest" },
  ];
}

/** Fluent Bit's parser for the `multiline` option, unless that joins nothing. */
export function multilineParsers(options: PodAgentOptions): MultilineParser[] {
  const [firstLine, languages] = [options.multiline?.firstLine, languagesOf(options)];
  if (!firstLine && languages.length === 0) return [];
  const rules = firstLine ? firstLineRules(firstLine) : traceRules(languages);
  return [{ name: MULTILINE_PARSER, flushMs: 1000, rules }];
}

/**
 * Joins lines within what one read returned. The buffered mode also joins across reads, but holds lines whose offset
 * is already stored, and passes every record through memory: a restart loses both.
 */
export function joinFilter(match: string): Section {
  return {
    name: "multiline",
    match,
    buffer: false,
    "multiline.key_content": "log",
    "multiline.parser": MULTILINE_PARSER,
  };
}
