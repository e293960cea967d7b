import type * as pulumi from "@pulumi/pulumi";
import { type AgentDestinations, destinationKinds, type DestinationKind } from "../../agent/destinations";
import { checkPodAgent, type PodAgentConfig } from "../../agent/kubernetes/check";
import { checkGlobs } from "../../agent/kubernetes/fluent-bit";
import type { PodAgentOptions } from "../../agent/kubernetes/options";
import type { Mistake } from "../../shared/options";
import type { InCluster } from "../cluster/connection";
import { DEFAULT_NAMESPACE, standardLabels } from "../cluster/labels";
import { fargateProfileFor } from "../cluster/scheduling";

/** The node's own logs. */
export interface HostLogs {
  /**
   * The systemd units whose journal is read. An empty list reads no journal.
   * @pattern ^[\w@:.-]+$
   * @default ["kubelet.service", "containerd.service"]
   */
  units?: string[];
  /**
   * Files under `/var/log`, with `*` and `?` as wildcards.
   * @pattern ^/var/log/
   */
  files?: string[];
}

/** A log agent on every node. */
export interface NodeLogAgentOptions extends PodAgentOptions {
  /**
   * The namespace that the agent runs in. It must admit pods that mount host paths.
   * @format dnsLabel
   * @default "logflume"
   */
  namespace?: string;
  /**
   * Collect only these namespaces. `*` is a wildcard.
   * @pattern ^[a-z0-9*][a-z0-9*-]{0,62}$
   * @minItems 1
   * @default every namespace
   */
  namespaces?: string[];
  /**
   * Leave these namespaces out. `*` is a wildcard.
   * @pattern ^[a-z0-9*][a-z0-9*-]{0,62}$
   */
  excludeNamespaces?: string[];
  /**
   * Leave containers with these names out, in any pod. `*` is a wildcard.
   * @pattern ^[a-z0-9*][a-z0-9*-]{0,62}$
   */
  excludeContainers?: string[];
  /** Also collect the node's own logs. */
  hostLogs?: HostLogs;
  /**
   * The environment's name, for log groups and as a Loki label.
   * @pattern ^[\w.-]{1,100}$
   * @default the stack's name
   */
  environment?: string;
  /**
   * The name of each log group, from `{environment}`, `{namespace}` and `{container}`. The agent creates the groups,
   * with the retention of `to.cloudWatch`.
   * @pattern ^([\w./#-]|\{(environment|namespace|container)\}){1,200}$
   * @default "{environment}-{container}"
   */
  logGroupTemplate?: string;
  /**
   * Serve every destination from one container. That saves memory, but a long outage of one then stalls the others.
   * @default false
   */
  sharedProcess?: boolean;
  /**
   * Run only on nodes with these labels.
   * @default every node
   */
  nodeSelector?: Record<string, pulumi.Input<string>>;
  /**
   * The pods' priority. The default lets the agent onto a node that is full.
   * @pattern ^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$
   * @default "system-node-critical"
   */
  priorityClassName?: string;
}

export interface NodeLogAgentArgs extends NodeLogAgentOptions, InCluster {
  /** Where the logs go. It may be left out when `extra` has outputs. */
  to?: AgentDestinations;
}

export const APP = "logflume-node-agent";
export const DEFAULT_GROUP_TEMPLATE = "{environment}-{container}";
export const DEFAULT_UNITS = ["kubelet.service", "containerd.service"];

/** One container of the agent, with its own offsets and buffers. */
export interface AgentProcess {
  name: string;
  kinds: DestinationKind[];
  hasExtraOutputs: boolean;
}

/**
 * Fluent Bit has 16,384 tasks for all its outputs, and each chunk that waits on a dead one holds a task. A full
 * buffer in Fluentd blocks its input. So destinations are only independent of each other in separate processes.
 */
export function processesOf({ to = {}, extra, sharedProcess }: NodeLogAgentOptions & PodAgentConfig): AgentProcess[] {
  const kinds = destinationKinds(to);
  const hasExtraOutputs = !!extra?.outputs?.length;
  if (sharedProcess) return [{ name: "agent", kinds, hasExtraOutputs }];
  return [
    ...kinds.map((kind) => ({ name: kind.toLowerCase(), kinds: [kind], hasExtraOutputs: false })),
    ...(hasExtraOutputs ? [{ name: "extra", kinds: [], hasExtraOutputs }] : []),
  ];
}

type Checked = NodeLogAgentOptions & PodAgentConfig & InCluster;

export function checkNodeLogAgent(options: Checked, name: string): Mistake[] {
  return [
    ...checkPodAgent(options),
    ...checkPlace(options, name),
    ...checkGroups(options),
    ...checkListeners(options),
    ...checkGlobs("hostLogs.files", options.hostLogs?.files, options),
  ];
}

function checkPlace({ cluster, namespace = DEFAULT_NAMESPACE }: Checked, name: string): Mistake[] {
  if (cluster.fargateOnly) {
    const remedy = "Fargate runs no DaemonSet: use the Fargate router, a sidecar or an aggregator.";
    return [{ path: "", problem: "needs nodes, and the cluster has none", remedy }];
  }
  const profile = fargateProfileFor(cluster, { namespace, podLabels: standardLabels(APP, name) });
  if (!profile) return [];
  const problem = `belongs to the Fargate profile ${profile.name}, which would take the agent's pods off their nodes`;
  return [{ path: "namespace", value: namespace, problem, remedy: "Choose a namespace that runs on nodes." }];
}

function checkGroups({ to = {}, logGroupTemplate: value }: Checked): Mistake[] {
  const { cloudWatch } = to;
  const wrong = (problem: string, remedy: string) => [{ path: "logGroupTemplate", value, problem, remedy }];
  if (value && !cloudWatch) return wrong("needs to.cloudWatch", "Add that, or remove this.");
  if (value && cloudWatch?.logGroup) return wrong("conflicts with to.cloudWatch.logGroup", "Keep one of the two.");
  if (value && !/\{(namespace|container)}/.test(value)) {
    return wrong("names one group", "Put it in to.cloudWatch.logGroup, and the stack manages the group.");
  }
  if (value && /(^\/?|\{(namespace|container)})\{(namespace|container)}/.test(value)) {
    const remedy = "Put fixed text before each: it separates the names, and limits the role to these groups.";
    return wrong("has {namespace} or {container} with no text before it", remedy);
  }
  if (!cloudWatch || cloudWatch.logGroup) return [];
  return (["kmsKeyArn", "forceDestroy"] as const)
    .filter((option) => cloudWatch[option])
    .map((option) => ({
      path: `to.cloudWatch.${option}`,
      problem: "cannot apply to groups that the agent creates",
      remedy: "Name one group in to.cloudWatch.logGroup, or remove it.",
    }));
}

const LISTENER =
  /^(forward|http|tcp|udp|syslog|opentelemetry|splunk|elasticsearch|mqtt|statsd|collectd|prometheus_remote_write)$/i;

function checkListeners(options: Checked): Mistake[] {
  if (processesOf(options).length < 2) return [];
  return (options.extra?.inputs ?? []).flatMap((input, index) => {
    const plugin = Object.entries(input).find(([key]) => /^(name|@type)$/i.test(key))?.[1];
    if (!LISTENER.test(String(plugin))) return [];
    const problem = "listens on a port, which the container of each destination would try to take";
    return [{ path: `extra.inputs[${index}]`, problem, remedy: "Set sharedProcess." }];
  });
}
