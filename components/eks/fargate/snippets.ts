// A user's own sections, in the classic format. Fargate's webhook is stricter about them than Fluent Bit is.
import { SETTING_NAME, whyNotValue } from "../../agent/fluent-bit/config";
import { type Mistake, suggestion } from "../../shared/options";
import type { FargateLogRouterOptions } from "./options";

export const CRI_PARSER = "logflume_cri";

const KINDS = {
  filters: {
    header: "FILTER",
    required: ["Name", "Match"],
    plugins: ["grep", "parser", "record_modifier", "rewrite_tag", "throttle", "nest", "modify", "kubernetes"],
  },
  parsers: { header: "PARSER", required: ["Name", "Format"], plugins: undefined },
  outputs: {
    header: "OUTPUT",
    required: ["Name", "Match"],
    plugins: ["es", "firehose", "kinesis_firehose", "cloudwatch", "cloudwatch_logs", "kinesis"],
  },
};
type Kind = keyof typeof KINDS;

export const LOKI_WAY_OUT =
  "Send Fargate's logs to Loki with NamespaceLogAggregator (logflume:aggregators), or with a sidecar.";
const SIDECAR = "LogSidecar (logflume:sidecars), which runs a Fluent Bit of your own";
const WAYS_OUT: Record<string, string> = {
  loki: LOKI_WAY_OUT,
  s3: "Use to.bucket, which goes through Firehose.",
  opensearch: "Use to.openSearch, or the es output.",
  kinesis_streams: "Use the kinesis output.",
  multiline: `Write each event on one line, or use ${SIDECAR}.`,
  lua: `Use modify, nest or parser, or ${SIDECAR}.`,
};
const SET_BY_FARGATE = ["kube_url", "kube_ca_file", "kube_token_file", "kube_token_command"];
const CREDENTIALS = ["http_passwd", "http_api_key", "cloud_auth"];

interface Snippet {
  header: string;
  /** In order, since the order of a filter's rules matters. */
  settings: [key: string, value: string][];
}

/** Lines before the first header go in a section with an empty one. */
function parseSnippets(text = ""): Snippet[] {
  const snippets: Snippet[] = [];
  for (const line of text.split(/\r?\n/).map((each) => each.trim())) {
    if (line === "" || line.startsWith("#")) continue;
    const header = /^\[(.*)]$/s.exec(line)?.[1];
    if (header !== undefined || snippets.length === 0)
      snippets.push({ header: header?.toUpperCase() ?? "", settings: [] });
    const [, key = "", value = ""] = /^(\S+)\s*(.*)$/s.exec(line) ?? [];
    if (header === undefined) snippets.at(-1)!.settings.push([key, value]);
  }
  return snippets;
}

/** Fargate wants one indentation throughout a file, so the sections get that of the built-in ones. */
export function renderSnippets(text: string | undefined): string[] {
  return parseSnippets(text).map(({ header, settings }) => {
    return `[${header}]\n${settings.map(([key, value]) => `    ${key} ${value}\n`).join("")}`;
  });
}

const valuesOf = ({ settings }: Snippet, wanted: string) =>
  settings.filter(([key]) => key.toLowerCase() === wanted.toLowerCase()).map(([, value]) => value);

type Finding = Omit<Mistake, "path">;

export function checkSnippets(options: FargateLogRouterOptions): Mistake[] {
  const mistakes = (Object.keys(KINDS) as Kind[]).flatMap((path) =>
    parseSnippets(options[path]).flatMap((snippet) => checkSnippet(snippet, path).map((found) => ({ path, ...found }))),
  );
  return [...mistakes, ...checkParserNames(options)];
}

function checkSnippet(snippet: Snippet, kind: Kind): Finding[] {
  const { header, required, plugins } = KINDS[kind];
  if (snippet.header !== header) return [wrongSection(snippet, header)];

  const findings = snippet.settings.flatMap(([key, value]) => checkSetting(key, value));
  for (const key of required.filter((each) => valuesOf(snippet, each).length === 0)) {
    findings.push({ problem: `has a [${header}] without ${key}, which Fargate requires`, remedy: "Add it." });
  }
  const plugin = valuesOf(snippet, "name")[0]?.toLowerCase();
  if (plugin && plugins && !plugins.includes(plugin)) {
    const remedy = Object.hasOwn(WAYS_OUT, plugin)
      ? WAYS_OUT[plugin]!
      : `Use one of: ${plugins.join(", ")}; or ${SIDECAR}.`;
    findings.push({ value: plugin, problem: "is a plugin that Fargate refuses", remedy });
  }
  return findings;
}

function wrongSection({ header, settings }: Snippet, expected: string): Finding {
  if (header === "") {
    return { value: settings[0]?.[0], problem: "is outside any section", remedy: `Start with [${expected}].` };
  }
  const home = Object.entries(KINDS).find(([, kind]) => kind.header === header)?.[0];
  if (home) return { value: `[${header}]`, problem: "is in the wrong place", remedy: `Move it to ${home}.` };
  return {
    value: `[${header}]`,
    problem: "is a section that Fargate refuses: it runs the router, and sets its service and its input",
    remedy: `Remove it. To read other files or join lines, use ${SIDECAR}.`,
  };
}

function checkSetting(key: string, value: string): Finding[] {
  const refuse = (problem: string, remedy: string) => [{ value: key, problem, remedy }];
  if (!SETTING_NAME.test(key)) return refuse("is not a setting that Fargate accepts", "Remove the line.");
  if (CREDENTIALS.includes(key.toLowerCase())) {
    return refuse("would put a secret in a ConfigMap", "Sign requests instead, with AWS_Auth On.");
  }
  if (SET_BY_FARGATE.includes(key.toLowerCase())) return refuse("is set by Fargate, and refused here", "Remove it.");
  if (value.includes("${")) return refuse("holds ${VAR}, which Fargate refuses", "Write the value itself.");
  const reason = whyNotValue(value, "classic");
  return reason ? refuse(reason, "Give it a value of plain text.") : [];
}

/** Either mistake passes the webhook, and then keeps the router from starting or parsing. */
function checkParserNames({ filters, parsers }: FargateLogRouterOptions): Mistake[] {
  const defined = [CRI_PARSER, ...parseSnippets(parsers).flatMap((parser) => valuesOf(parser, "name"))];
  const used = parseSnippets(filters).flatMap((filter) => [
    ...valuesOf(filter, "parser"),
    ...valuesOf(filter, "merge_parser"),
  ]);
  const own = defined.slice(1);
  return [
    ...defined
      .filter((name, index) => defined.indexOf(name) !== index)
      .map((value) => ({ path: "parsers", value, problem: "names two parsers", remedy: "Rename one." })),
    ...used
      .filter((name) => !defined.includes(name))
      .map((value) => ({
        path: "filters",
        value,
        problem: "is not one of the parsers",
        remedy: own.length > 0 ? suggestion(value, own) : "Define it under parsers.",
      })),
  ];
}
