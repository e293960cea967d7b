// Fluent Bit and Fluentd in Kubernetes, found from the ConfigMaps that hold their config.
import { isRouterConfig } from "../eks/router";
import { CONFIG_MAP } from "../eks/types";
import { findObject, namespaceOf, type Pods, workloadsIn } from "../eks/workloads";
import { append, type Graph } from "../graph";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { isObject, knownText, listOf, objectsIn, valueAt } from "../values";
import { type FluentBitConfig, parseFluentBit } from "./fluent-bit-config";
import { type FluentdConfig, parseFluentd } from "./fluentd-config";
import { fluentdOutputs } from "./fluentd-outputs";

/** On a ConfigMap whose pods are in another stack, this names their service account. */
export const SERVICE_ACCOUNT_ANNOTATION = "logflume.io/service-account";

export interface AgentConfig {
  /** One of the two is set. */
  fluentBit?: FluentBitConfig;
  fluentd?: FluentdConfig;
}

/** One config, and the container that runs it. */
export interface PodAgent extends AgentConfig {
  /** The key in the ConfigMap. */
  file: string;
  pods: Pods;
  /** Absent when no workload of the stack mounts the ConfigMap. */
  container?: Properties;
}

function filesOf(configMap: Resource): Record<string, unknown> {
  return isObject(configMap.inputs.data) && !isRouterConfig(configMap) ? configMap.inputs.data : {};
}

function parse(file: string, files: Record<string, unknown>, variable?: (name: string) => string | undefined) {
  const text = knownText(files[file]) ?? "";
  const fluentd = parseFluentd(text, { files, variable });
  if (fluentd)
    return fluentdOutputs(fluentd).length > 0 || fluentd.root.all("source").length > 0 ? { fluentd } : undefined;
  const fluentBit = parseFluentBit(text, { files, variable });
  return fluentBit && [...fluentBit.inputs, ...fluentBit.outputs].some(({ name }) => name) ? { fluentBit } : undefined;
}

const isWhole = ({ fluentBit, fluentd }: AgentConfig) =>
  fluentBit
    ? fluentBit.inputs.length > 0 && fluentBit.outputs.length > 0
    : !!fluentd && fluentd.root.all("source").length > 0 && fluentdOutputs(fluentd).length > 0;

/** The agent configs in a ConfigMap, with variables left as they are. Files that another one includes are left out. */
export function agentConfigsIn(configMap: Resource): (AgentConfig & { file: string })[] {
  const files = filesOf(configMap);
  const configs = Object.keys(files).flatMap((file) => {
    const config: AgentConfig | undefined = parse(file, files);
    return config ? [{ ...config, file }] : [];
  });
  return configs.some(isWhole) ? configs.filter(isWhole) : configs;
}

type User = { pods: Pods; container: Properties };

function usersByConfigMap(graph: Graph): Map<Resource, User[]> {
  return graph.once(usersByConfigMap, () => {
    const users = new Map<Resource, User[]>();
    for (const pods of workloadsIn(graph)) {
      const containers = [...objectsIn(pods.spec.initContainers), ...objectsIn(pods.spec.containers)];
      for (const volume of objectsIn(pods.spec.volumes)) {
        const sources = [volume, ...objectsIn(valueAt(volume, "projected.sources"))];
        const names = sources.flatMap((source) => valueAt(source, "configMap.name") ?? []);
        const mounting = containers.filter((each) =>
          objectsIn(each.volumeMounts).some(({ name }) => name === volume.name),
        );
        for (const configMap of names.flatMap((name) => findObject(graph, CONFIG_MAP, name, pods.resource) ?? [])) {
          for (const container of mounting) append(users, configMap, { pods, container });
        }
      }
    }
    return users;
  });
}

function namesFile({ container }: User, file: string): boolean {
  const subPaths = objectsIn(container.volumeMounts).map(({ subPath }) => subPath);
  const words = [...listOf(container.command), ...listOf(container.args), ...subPaths];
  return words.some((word) => `/${word}`.endsWith(`/${file}`));
}

/** Each config in a ConfigMap, once for each container that runs it. */
export function podAgentsOf(graph: Graph, configMap: Resource): PodAgent[] {
  return graph.once(`agents of ${configMap.urn}`, () =>
    agentConfigsIn(configMap).flatMap(({ file }): PodAgent[] => {
      const mounting = usersByConfigMap(graph).get(configMap) ?? [];
      const naming = mounting.filter((user) => namesFile(user, file));
      // A config reloader mounts it too.
      const agents = mounting.filter(({ container }) => /fluent/.test(`${container.name} ${container.image}`));
      const users = [naming, agents, mounting].find((list) => list.length > 0) ?? [{ pods: podsElsewhere(configMap) }];
      return users.map((user: Pick<PodAgent, "pods" | "container">) => {
        const variable = (name: string) => objectsIn(user.container?.env).findLast((each) => each.name === name)?.value;
        return { ...user, ...parse(file, filesOf(configMap), variable), file };
      });
    }),
  );
}

function podsElsewhere(configMap: Resource): Pods {
  const serviceAccountName = valueAt(configMap.inputs, "metadata.annotations")?.[SERVICE_ACCOUNT_ANNOTATION] ?? UNKNOWN;
  return { resource: configMap, namespace: namespaceOf(configMap), serviceAccountName, spec: {} };
}

export const isDaemonSet = ({ resource }: Pods) => resource.type.endsWith(":DaemonSet");
