import type { AgentTargets } from "../../agent/targets";
import { type AgentProcess, DEFAULT_GROUP_TEMPLATE, DEFAULT_UNITS, type NodeLogAgentOptions } from "./options";

/** What the config of one container is made from. */
export interface ProcessPlan {
  options: NodeLogAgentOptions;
  targets: AgentTargets;
  /** The DaemonSet's name and namespace. */
  self: { name: string; namespace: string };
  environment: string;
  port: number;
}

/** The plan of the container that serves `process`, from that of the whole agent. */
export function planFor(process: AgentProcess, index: number, whole: ProcessPlan): ProcessPlan {
  const { options, targets, port } = whole;
  return {
    ...whole,
    port: port + index,
    targets: Object.fromEntries(process.kinds.map((kind) => [kind, targets[kind]])),
    options: {
      ...options,
      extra: { ...options.extra, outputs: process.hasExtraOutputs ? options.extra?.outputs : [] },
    },
  };
}

/** The kubelet names each link `<pod>_<namespace>_<container>-<id>.log`, and no name holds an underscore. */
export function containerGlobs({ options, self }: ProcessPlan): { include: string[]; exclude: string[] } {
  const { namespaces = ["*"], excludeNamespaces = [], excludeContainers = [] } = options;
  const link = (name: string) => `/var/log/containers/${name}.log`.replace(/\*+/g, "*");
  const inNamespace = (namespace: string) => link(`*_${namespace}_*`);
  return {
    include: namespaces.map(inNamespace),
    exclude: [
      // Its errors about a destination would pile up in that destination's buffer.
      link(`${self.name}-?????_${self.namespace}_*`),
      ...excludeNamespaces.map(inNamespace),
      ...excludeContainers.map((container) => link(`*_*_${container}-${"?".repeat(64)}`)),
    ],
  };
}

export function hostSources({ hostLogs }: NodeLogAgentOptions) {
  return { units: hostLogs ? (hostLogs.units ?? DEFAULT_UNITS) : [], files: hostLogs?.files ?? [] };
}

/** What stands for both namespace and container in the group of records that come from no container. */
export const NODE = "node";

export function groupName(options: NodeLogAgentOptions, environment: string, namespace: string, container: string) {
  const values: Record<string, string> = { environment, namespace, container };
  return (options.logGroupTemplate ?? DEFAULT_GROUP_TEMPLATE).replace(/\{(\w+)}/g, (_, key: string) => values[key]!);
}
