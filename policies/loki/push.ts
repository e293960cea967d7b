// The way from any sender to a Loki.
import { admits, findService, selectedBy, type ServiceAddress, serviceAddressIn } from "../eks/network";
import { whyPending } from "../eks/scheduling";
import { WORKLOAD } from "../eks/types";
import { describePods, inSameCluster, type Pods } from "../eks/workloads";
import { type End, type Hop, step, type Verdict } from "../flows";
import type { Graph } from "../graph";
import { MAYBE, NO } from "../iam/truth";
import type { Resource } from "../resource";
import { holdsUnknown, isUnknown, objectsIn, valueAt } from "../values";
import { type LokiServer, lokiServers, runs } from "./servers";
import { lokiStoresLogs } from "./store-hops";

export interface LokiPush {
  /** The senders, if they are pods. Nothing else can reach a Service. */
  pods?: Pods;
  url?: string;
  tenant?: string;
}

type Say = (verdict: Verdict, reason?: string) => Hop;

const HELM = ["kubernetes:helm.sh/v3:Release", "kubernetes:helm.sh/v3:Chart", "kubernetes:helm.sh/v4:Chart"];

/** The end and the hops of a flow that pushes to Loki. For a Loki of the stack they go on to its bucket. */
export function pushToLoki(graph: Graph, push: LokiPush): { to: End; hops: Hop[] } {
  const { pods, url = "" } = push;
  const to = { name: `Loki at ${url}` };
  const say: Say = (verdict, reason) => step(pods ? describePods(pods) : "the sender", to.name, verdict, reason);
  const ends = (verdict: Verdict, reason: string) => ({ to, hops: [say(verdict, reason)] });

  if (!url || isUnknown(url)) return ends("unknown", "Loki's address cannot be seen.");
  const address = pods && serviceAddressIn(url, pods.namespace);
  const service = address && findService(graph, address, pods.resource);
  if (!pods || !address || !service) {
    return address && isOwnNamespace(graph, address, pods.resource)
      ? ends("blocked", `The stack's Loki in ${address.namespace} has no Service named ${address.name}.`)
      : ends("unknown", `The Loki at ${url} is outside the stack.`);
  }

  const spec = valueAt(service.inputs, "spec");
  if (holdsUnknown([valueAt(spec, "ports"), valueAt(spec, "selector")]) || !valueAt(spec, "selector")) {
    return ends("unknown", `What the Service ${address.name} leads to cannot be seen.`);
  }
  const port = objectsIn(spec.ports).find((each) => each.port === address.port);
  if (!port) return ends("blocked", `The Service ${address.name} has no port ${address.port}.`);
  const selected = selectedBy(graph, service);
  const servers = selected.flatMap((each) => lokiServers(graph).get(each.resource) ?? []);
  if (servers.length === 0) {
    const hidesLabels = ({ inputs }: Resource) => holdsUnknown(valueAt(inputs, "spec.template.metadata.labels"));
    return selected.length === 0 &&
      isOwnNamespace(graph, address, pods.resource) &&
      !graph.all(WORKLOAD).some(hidesLabels)
      ? ends("blocked", `The Service ${address.name} selects no pod of the stack's Loki.`)
      : ends("unknown", `The Service ${address.name} leads to something that is not a Loki of the stack.`);
  }
  const hops = servers.flatMap((server) => [
    ...serverTakesPush(graph, server, { ...push, pods }, port.targetPort ?? port.port, say),
    ...lokiStoresLogs(graph, server),
  ]);
  return { to: { ...to, urn: servers[0]!.pods.resource.urn }, hops };
}

/** The stack has a Loki there, and no chart that could add what it does not show. */
function isOwnNamespace(graph: Graph, { namespace }: ServiceAddress, near: Resource): boolean {
  const isThere = ({ pods }: LokiServer) => pods.namespace === namespace && inSameCluster(graph, pods.resource, near);
  return graph.all(HELM).length === 0 && [...lokiServers(graph).values()].some(isThere);
}

function serverTakesPush(
  graph: Graph,
  server: LokiServer,
  push: LokiPush & { pods: Pods },
  targetPort: unknown,
  say: Say,
): Hop[] {
  const { config, container, pods } = server;
  const name = `Loki's ${describePods(pods)}`;
  if (isUnknown(config) || !server.targets) return [say("unknown", `The config of ${name} cannot be seen.`)];
  if (holdsUnknown(container.ports)) return [say("unknown", `The ports of ${name} cannot be seen.`)];
  const listens = valueAt(config, "server.http_listen_port") ?? 3100;
  const reaches = objectsIn(container.ports).find((each) => each.name === targetPort)?.containerPort ?? targetPort;
  const admitted = admits(graph, pods, push.pods, listens);
  const pending = whyPending(graph, pods);

  const refusals = [
    !runs(server, "distributor") && `${name} takes no pushes: it runs no distributor.`,
    server.replicas === 0 && `${name} has no replicas.`,
    reaches !== listens && `The Service leads to port ${reaches}, and ${name} listens on ${listens}.`,
    valueAt(config, "auth_enabled") !== false && !push.tenant && `${name} refuses a push that names no tenant.`,
    admitted === NO && `No network policy lets pods in ${push.pods.namespace} reach ${name}.`,
  ];
  const doubts = [
    admitted === MAYBE && `It cannot be seen whether the network policy of ${name} lets these pods in.`,
    pending && `The pods of ${name} may stay Pending: ${pending}.`,
  ];
  return [
    say("delivers"),
    ...refusals.flatMap((reason) => (reason ? say("blocked", reason) : [])),
    ...doubts.flatMap((reason) => (reason ? say("unknown", reason) : [])),
  ];
}
