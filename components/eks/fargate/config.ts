// The data of the aws-logging ConfigMap. AWS does not say which Fluent Bit it runs, so this keeps to what 1.9 knows.
import { renderClassic, type Section } from "../../agent/fluent-bit/config";
import { OBJECT_THEN_TEXT, SET_ASIDE } from "../../agent/fluent-bit/json";
import { cloudWatchOutput, firehoseOutput } from "../../agent/fluent-bit/outputs";
import { wildcardPattern } from "../../agent/patterns";
import type { CloudWatchTarget, FirehoseTarget } from "../../agent/targets";
import type { Mistake } from "../../shared/options";
import { parseArn } from "../../shared/placement";
import type { RouterOpenSearch, RouterSettings } from "./options";
import type { GroupRoute } from "./routes";
import { CRI_PARSER, renderSnippets } from "./snippets";

export interface RouterTargets {
  groups: { route: GroupRoute; target: CloudWatchTarget }[];
  streams: FirehoseTarget[];
  openSearch?: RouterOpenSearch & { url: string; domainArn: string };
}

const CHARACTER_LIMIT = 5300;
const NAMESPACE = "$kubernetes['namespace_name']";
const POD = "$kubernetes['pod_name']";

const CRI: Section = {
  Name: CRI_PARSER,
  Format: "regex",
  Regex: "^(?<time>[^ ]+) (?<stream>stdout|stderr) (?<logtag>[^ ]+) (?<log>.*)$",
  Time_Key: "time",
  Time_Format: "%Y-%m-%dT%H:%M:%S.%L%z",
};

export function routerConfig(settings: RouterSettings, targets: RouterTargets): Record<string, string> {
  const file = (builtIn: string, own: string | undefined) =>
    [builtIn, ...renderSnippets(own)].filter(Boolean).join("\n");
  const outputs = [
    ...targets.groups.map(groupOutput),
    ...targets.streams.map((stream) => firehoseOutput(stream, {})),
    ...(targets.openSearch ? [openSearchOutput(targets.openSearch)] : []),
  ];
  return {
    flb_log_cw: String(settings.routerLog !== undefined),
    "parsers.conf": file(renderClassic({ parsers: [CRI] }), settings.parsers),
    "filters.conf": file(renderClassic({ filters: builtInFilters(settings) }), settings.filters),
    "output.conf": file(renderClassic({ outputs: outputs.map(withCapitals) }), settings.outputs),
  };
}

/** Fargate's rules ignore case. This is only so that the file reads like those in AWS's guide. */
function withCapitals({ name, match, ...rest }: Section): Section {
  return { Name: name, Match: match, ...rest };
}

function builtInFilters(settings: RouterSettings): Section[] {
  const { namespaces, excludeNamespaces = [], excludePods = [], parseJson = true } = settings;
  const anyOf = (names: string[]) => `(${names.map((name) => wildcardPattern(name)).join("|")})$`;
  // Each rule excludes, so a record whose metadata is missing is kept.
  const exclusions = [
    ...(namespaces ? [`${NAMESPACE} ^(?!${anyOf(namespaces)})`] : []),
    ...(excludeNamespaces.length > 0 ? [`${NAMESPACE} ^${anyOf(excludeNamespaces)}`] : []),
    ...(excludePods.length > 0 ? [`${POD} ^${anyOf(excludePods)}`] : []),
  ];
  const whenParsing = (rules: Section) => (parseJson ? [{ Name: "modify", Match: "kube.*", ...rules }] : []);
  return [
    { Name: "parser", Match: "kube.*", Key_Name: "log", Parser: CRI_PARSER, Reserve_Data: true },
    ...whenParsing({ Condition: `Key_value_matches log ${OBJECT_THEN_TEXT}`, Rename: `log ${SET_ASIDE}` }),
    {
      Name: "kubernetes",
      Match: "kube.*",
      Merge_Log: parseJson,
      Keep_Log: !parseJson,
      Labels: settings.labels ?? true,
      Annotations: settings.annotations ?? false,
      "K8S-Logging.Exclude": true,
      // Otherwise a pod whose object is over 32 kB gets no metadata.
      Buffer_Size: 0,
    },
    ...whenParsing({ Rename: `${SET_ASIDE} log` }),
    ...(exclusions.length > 0 ? [{ Name: "grep", Match: "kube.*", Exclude: exclusions }] : []),
  ];
}

function groupOutput({ route: { match, namePrefix }, target }: RouterTargets["groups"][number]): Section {
  return cloudWatchOutput(target, {
    match,
    groupTemplate: namePrefix && namePrefix + NAMESPACE,
    // A group that namespaces share can have two pods of one name.
    streamTemplate: match === "*" && !namePrefix ? `${NAMESPACE}.${POD}` : POD,
    streamPrefix: "tag.",
  });
}

function openSearchOutput(target: NonNullable<RouterTargets["openSearch"]>): Section {
  const { index = "logflume", dailyIndices = true } = target;
  const url = new URL(target.url);
  const tls = url.protocol === "https:";
  return {
    name: "es",
    match: "*",
    Host: url.hostname,
    Port: url.port || (tls ? 443 : 80),
    tls,
    AWS_Auth: true,
    AWS_Region: parseArn(target.domainArn).region,
    ...(dailyIndices ? { Logstash_Format: true, Logstash_Prefix: index } : { Index: index }),
    Suppress_Type_Name: true,
    // The labels "app" and "app.kubernetes.io/name" would otherwise need one field to be both text and an object.
    Replace_Dots: true,
    // A retry then makes no second copy.
    Generate_ID: true,
    Buffer_Size: "False",
    // A record that the mapping refuses fails its chunk every time. Kept for ever, such chunks would stop the input.
    Retry_Limit: 20,
  };
}

/** AWS does not say what it counts, so keys count too. */
export function checkConfigSize(data: Record<string, string>): Mistake[] {
  const size = Object.entries(data).flat().join("").length;
  if (size <= CHARACTER_LIMIT) return [];
  return [
    {
      path: "",
      problem: `makes a config of ${size} characters, and Fargate refuses one of over 5,300`,
      remedy:
        "Shorten the custom sections, or need only one output: put a * in namespaces, or set to.cloudWatch.logGroup.",
    },
  ];
}
