import { parseFluentBit, type Settings } from "../agents/fluent-bit-config";
import { readRouterConfig } from "./router";

const SECTION_OF: Record<string, string> = {
  "filters.conf": "FILTER",
  "output.conf": "OUTPUT",
  "parsers.conf": "PARSER",
};
const FILTERS = "grep parser record_modifier rewrite_tag throttle nest modify kubernetes".split(" ");
const OUTPUTS = "es firehose kinesis_firehose cloudwatch cloudwatch_logs kinesis".split(" ");

/** Why Fargate would turn logging off for this ConfigMap's data. */
export function routerRefusals(files: Record<string, string>): string[] {
  const { filters, outputs, parsers } = readRouterConfig(files);
  const size = Object.values(files).join("").length;
  const ownedByFargate = filters.flatMap(({ keys }) =>
    keys.filter((key) => /^kube_(url|ca_file|token_(file|command))$/.test(key)),
  );
  return [
    ...Object.entries(files).flatMap(([key, text]) => fileRefusals(key, text)),
    ...filters.flatMap((filter) => sectionRefusals(filter, "filter", "match", FILTERS)),
    ...outputs.flatMap((output) => sectionRefusals(output, "output", "match", OUTPUTS)),
    ...parsers.flatMap((parser) => sectionRefusals(parser, "parser", "format")),
    ...ownedByFargate.map((key) => `A filter sets ${key}, which only Fargate may.`),
    ...(outputs.length === 0 ? ["There is no [OUTPUT] under the key output.conf."] : []),
    ...(size > 5300 ? [`The data has ${size} characters, and the limit is 5,300.`] : []),
  ];
}

/** AWS does not say whether such a key turns logging off. What it holds has no effect either way. */
export function unreadKeys(files: Record<string, string>): string[] {
  const known = [...Object.keys(SECTION_OF), "flb_log_cw"];
  const unread = Object.keys(files).filter((key) => !known.includes(key));
  return unread.map((key) => `Fargate does not read the key ${key}. Its keys are ${known.join(", ")}.`);
}

function fileRefusals(key: string, text: string): string[] {
  if (!Object.hasOwn(SECTION_OF, key)) return [];
  const misplaced = new Set(parseFluentBit(text)?.headers.filter((header) => header !== SECTION_OF[key]));
  return [
    ...[...misplaced].map((header) => `${key} has a [${header}] section, and may hold only [${SECTION_OF[key]}].`),
    ...(/^[^#\n]*\$\{/m.test(text) ? [`${key} uses a \${VAR}, which Fargate refuses.`] : []),
    ...(isEvenlyIndented(text) ? [] : [`${key} must indent all its settings alike, and deeper than its headers.`]),
  ];
}

function isEvenlyIndented(text: string): boolean {
  const lines = text.split("\n").filter((line) => /^\s*[^\s#]/.test(line));
  const depths = (isHeader: boolean) => [
    ...new Set(lines.filter((line) => line.trimStart().startsWith("[") === isHeader).map((line) => line.search(/\S/))),
  ];
  const [headers, settings] = [depths(true), depths(false)];
  return headers.length <= 1 && settings.length <= 1 && (settings[0] ?? Infinity) > (headers[0] ?? -1);
}

function sectionRefusals(section: Settings, noun: string, required: string, plugins?: string[]): string[] {
  const missing = ["name", required].filter((key) => !section.get(key));
  const isRefused = plugins && section.name && !plugins.includes(section.name);
  const wayOut =
    { loki: " NamespaceLogAggregator reaches Loki.", s3: " Reach S3 through Firehose." }[section.name] ?? "";
  return [
    ...missing.map((key) => `The ${noun} ${section.name || "section"} has no ${key}.`),
    ...(isRefused ? [`Fargate has no ${noun} ${section.name}, only ${plugins.join(", ")}.${wayOut}`] : []),
  ];
}
