import { joined, renderYaml, type Section, variable } from "../../agent/fluent-bit/config";
import { ON_DISK } from "../../agent/fluent-bit/outputs";
import {
  agentService,
  extraSections,
  globList,
  keepingWholeLines,
  type Route,
  routeOutputs,
  tailInput,
} from "../../agent/kubernetes/fluent-bit";
import { joinFilter, multilineParsers } from "../../agent/kubernetes/multiline";
import { STATE_FOLDER } from "../../agent/kubernetes/options";
import { containerGlobs, groupName, hostSources, type ProcessPlan } from "./plan";

/** Fluent Bit waits this long for its outputs at shutdown. What is left stays on the node's disk. */
export const GRACE_SECONDS = 15;

// Destinations are named from the tag rather than from metadata. That works while the API server does not answer,
// no field of a JSON line can change it, and any character may follow $TAG[n] in a template.
// The pod comes last because only its name may hold dots.
const TAG = "kube.<namespace>.<container>.<id>.<pod>";
const CONTAINERS = "kube.*";
const [NAMESPACE, CONTAINER, POD_START] = ["$TAG[1]", "$TAG[2]", "$TAG[4]"];
const POD = "$kubernetes['pod_name']";
const LINK_NAME = String.raw`(?<pod>[^_/]+)_(?<namespace>[^_/]+)_(?<container>[^_/]+)-(?<id>[0-9a-f]{64})\.log$`;
const TAG_PARSER = {
  name: "logflume-tag",
  format: "regex",
  regex: String.raw`^(?<namespace_name>[^.]+)\.(?<container_name>[^.]+)\.(?<docker_id>[^.]+)\.(?<pod_name>.+)$`,
};

export function fluentBitConfig(plan: ProcessPlan): string {
  const { options, targets, port } = plan;
  const { include, exclude } = containerGlobs(plan);
  const extra = extraSections(options);
  const joining = multilineParsers(options);
  const otherInputs = [...hostInputs(plan), ...extra.inputs];
  // A filter of the user's may give records other tags.
  const routes = otherInputs.length + extra.filters.length > 0 ? [containerRoute, nodeRoute] : [containerRoute];
  const containers = tailInput("containers", {
    path: globList(include),
    exclude_path: globList(exclude),
    tag: TAG,
    tag_regex: LINK_NAME,
    "multiline.parser": "cri,docker",
  });
  return renderYaml({
    service: agentService({ port, flushSeconds: 2, graceSeconds: GRACE_SECONDS }, options),
    parsers: [TAG_PARSER, ...extra.parsers],
    multilineParsers: joining,
    inputs: [containers, ...otherInputs],
    filters: [
      ...joining.map(() => joinFilter(CONTAINERS)),
      { name: "record_modifier", match: CONTAINERS, remove_key: ["_p", "time"] },
      ...metadataFilters(plan),
      ...(otherInputs.length > 0
        ? [{ name: "modify", match: "host.*", add: joined("host ", variable("NODE_NAME")) }]
        : []),
      ...extra.filters,
    ],
    outputs: [...routes.flatMap((route) => routeOutputs(targets, route(plan), options)), ...extra.outputs],
  });
}

function metadataFilters({ options: { mergeJson = true } }: ProcessPlan): Section[] {
  const filter = {
    name: "kubernetes",
    match: CONTAINERS,
    kube_tag_prefix: "kube.",
    regex_parser: TAG_PARSER.name,
    // The default of 32k is smaller than many pod objects, which then get no metadata.
    buffer_size: 0,
    // The pods of a StatefulSet reuse their names.
    cache_use_docker_id: true,
    annotations: false,
    merge_log: mergeJson,
    merge_log_trim: false,
    keep_log: !mergeJson,
    "k8s-logging.exclude": true,
    "k8s-logging.parser": true,
    // The default holds up every log for three minutes when the cluster's DNS is not ready.
    dns_retries: 1,
    dns_wait_time: 1,
  };
  return mergeJson ? keepingWholeLines(filter) : [filter];
}

function hostInputs({ options }: ProcessPlan): Section[] {
  const { units, files } = hostSources(options);
  const journal = {
    name: "systemd",
    alias: "journal",
    tag: "host.journal",
    path: "/var/log/journal",
    systemd_filter: units.map((unit) => `_SYSTEMD_UNIT=${unit}`),
    db: `${STATE_FOLDER}/journal.db`,
    strip_underscores: true,
    ...ON_DISK,
  };
  return [
    ...(units.length > 0 ? [journal] : []),
    ...(files.length > 0
      ? [tailInput("host", { path: globList(files), tag: "host.files", path_key: "log_file" })]
      : []),
  ];
}

function containerRoute({ options, targets, environment }: ProcessPlan): Route {
  const createsGroups = targets.cloudWatch?.createWithRetentionDays !== undefined;
  return {
    name: "containers",
    match: CONTAINERS,
    cloudWatch: {
      groupTemplate: createsGroups ? groupName(options, environment, NAMESPACE, CONTAINER) : undefined,
      streamTemplate: `${NAMESPACE}.${POD}`,
      streamPrefix: "no-metadata.",
    },
    keyStem: `${NAMESPACE}/${CONTAINER}/${POD_START}`,
    loki: {
      labels: {
        job: "node-agent",
        environment,
        node: variable("NODE_NAME"),
        namespace: NAMESPACE,
        container: CONTAINER,
      },
      metadata: { pod: POD, stream: "$stream" },
      removeKeys: ["kubernetes", "stream"],
    },
  };
}

function nodeRoute({ environment }: ProcessPlan): Route {
  return {
    name: "node",
    // A match of no characters counts as none.
    matchRegex: String.raw`^(?!kube\.).`,
    cloudWatch: { stream: variable("NODE_NAME") },
    keyStem: joined("node/", variable("NODE_NAME")),
    loki: { labels: { job: "node-agent", environment, node: variable("NODE_NAME"), source: "$TAG" } },
  };
}
