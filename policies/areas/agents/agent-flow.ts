import { deliverToAws } from "../../agents/aws-delivery";
import { matchesTag, type Settings } from "../../agents/fluent-bit-config";
import { deliverFluentd } from "../../agents/fluentd-delivery";
import { type Output, outputsOf, tailsOf } from "../../agents/pod-agent-parts";
import { isDaemonSet, type PodAgent, podAgentsOf } from "../../agents/pod-agents";
import { networkOfCluster, podsGetRole } from "../../eks/hops";
import { CONFIG_MAP } from "../../eks/types";
import { type FlowDraft, type FlowFinder, type Hop, type Onward, step } from "../../flows";
import type { Graph } from "../../graph";
import { pushToLoki } from "../../loki/push";
import { mountOf } from "../../loki/servers";
import { UNKNOWN } from "../../resource";
import { holdsUnknown, isUnknown } from "../../values";

const AGENT = "the log agent";

/** Files → agent → its role → each output's destination. */
export const agentFlow: FlowFinder = {
  kind: "pod-agent",
  types: CONFIG_MAP,
  find(configMap, graph) {
    const flows = podAgentsOf(graph, configMap).flatMap((agent) =>
      outputsOf(agent).map((output): FlowDraft => {
        const { to, hops } = deliver(graph, agent, output);
        return { from: { name: sourceName(agent) }, to, hops: [...reads(agent), ...routes(agent, output), ...hops] };
      }),
    );
    // Outputs with one destination are one flow.
    const groups = Map.groupBy(flows, ({ from, to }) => `${from.name} ${to.name}`);
    return [...groups.values()].map((same) => ({ ...same[0]!, hops: same.flatMap(({ hops }) => hops) }));
  },
};

function sourceName(agent: PodAgent): string {
  const { pods } = agent;
  if (tailsOf(agent).some(({ readsContainers }) => readsContainers)) return "containers on every node";
  if (isDaemonSet(pods)) return "every node";
  const account = isUnknown(pods.serviceAccountName) ? pods.resource.name : pods.serviceAccountName;
  return `${agent.container ? pods.resource.name : account} pods in ${pods.namespace}`;
}

/** Whether the container can open and parse the files. One input that works is enough for a flow. */
function reads(agent: PodAgent): Hop[] {
  const { pods, container, fluentBit, fluentd } = agent;
  const isSeen = container && !holdsUnknown(container.volumeMounts);
  const isMounted = (path: string) => !isSeen || isUnknown(path) || !!mountOf(pods, container, path);
  const problems = tailsOf(agent).map(({ paths, readsContainers, expectsDocker, dropsUnparsed }) => {
    if (!paths.some(isMounted)) return `No volume of the agent's container holds ${paths[0]}. Mount one.`;
    if (readsContainers && !isMounted("/var/log/pods")) {
      return "The files in /var/log/containers are links into /var/log/pods, which is not mounted. Mount /var/log.";
    }
    if (!readsContainers || !expectsDocker || !dropsUnparsed) return undefined;
    return "The input parses Docker's JSON, so it drops every line that containerd writes. Use a CRI parser.";
  });
  const inputs = fluentBit?.inputs.length ?? fluentd?.root.all("source").length ?? 0;
  if (inputs === 0) return [step("its inputs", AGENT, "unknown", "The agent's inputs are in another file.")];
  // A tail of container logs is what such an agent is for, whatever else it reads.
  const isMain = tailsOf(agent).map(({ readsContainers }) => readsContainers || problems.every(Boolean));
  return problems.flatMap((problem, index) =>
    problem && isMain[index] ? step("the files", AGENT, "blocked", problem) : [],
  );
}

/** Whether any input's tags can fit the output's `Match`. */
function routes({ fluentBit }: PodAgent, { fluentBit: output, plugin }: Output): Hop[] {
  if (!fluentBit || !output || fluentBit.inputs.length === 0 || output.get("match_regex")) return [];
  const match = output.get("match");
  if (!match) return [step(AGENT, plugin, "blocked", `The ${plugin} output has no Match, so it gets nothing.`)];
  if (isUnknown(match) || fluentBit.inputs.some((input) => canFit(input, output, match))) return [];
  const isSure = fluentBit.unseenIncludes.length === 0 && fluentBit.filters.every(({ name }) => name !== "rewrite_tag");
  const reason = `Match ${match} of the ${plugin} output fits the tag of no input.`;
  return [step(AGENT, plugin, isSure ? "blocked" : "unknown", reason)];
}

function canFit(input: Settings, output: Settings, match: string): boolean {
  const tag = input.get("tag");
  // A listener takes tags from its clients, and any other input is tagged by its name.
  if (!tag) return input.name !== "tail" || startsAlike("tail.", match);
  return /[*<]/.test(tag) || isUnknown(tag) ? startsAlike(tag, match) : matchesTag(output, tag) !== false;
}

function startsAlike(...patterns: [string, string]): boolean {
  const [a, b] = patterns.map((pattern) => pattern.replaceAll(UNKNOWN, "*").split(/[*<]/)[0]!) as [string, string];
  return a.startsWith(b) || b.startsWith(a);
}

function deliver(graph: Graph, { pods }: PodAgent, { destination, fluentd, plugin }: Output): Onward {
  if (destination.kind === "loki") return pushToLoki(graph, { pods, url: destination.url, tenant: destination.tenant });
  const { role, sessionTags, hops: signIn } = podsGetRole(graph, pods);
  const agent = { role: role ?? UNKNOWN, sessionTags, network: networkOfCluster(graph, pods.resource) };
  const onward = fluentd ? deliverFluentd(graph, fluentd, agent) : deliverToAws(graph, destination, agent);
  if (!onward) {
    const name = ("url" in destination && destination.url) || plugin;
    const reason = `${name} is outside this stack, so it cannot be seen whether it accepts the lines.`;
    return { to: { name }, hops: [step(AGENT, name, "unknown", reason)] };
  }
  if (fluentd?.hasOwnKeys) return onward;
  if (isUnknown(pods.serviceAccountName) && !role) {
    const reason = "No workload of this stack mounts the config, so the role that it runs with cannot be seen.";
    return { to: onward.to, hops: [step(AGENT, onward.to.name, "unknown", reason)] };
  }
  return { to: onward.to, hops: role ? [...signIn, ...onward.hops] : signIn };
}
