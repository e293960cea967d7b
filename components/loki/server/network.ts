import * as k8s from "@pulumi/kubernetes";
import type * as pulumi from "@pulumi/pulumi";
import { selectorLabels, standardLabels } from "../../eks/cluster/labels";
import { type LokiService, PORTS, type ServiceName } from "./layout";
import type { LokiWorkload, RoleContext } from "./workloads";

export function createServices({ name, layout, parent }: RoleContext, workloads: Record<string, LokiWorkload>) {
  const { namespace, instance } = layout;
  const create = (service: ServiceName, { role, port, forPeers }: LokiService) => {
    const pods = workloads[role]?.statefulSet ?? workloads[role]?.deployment;
    return new k8s.core.v1.Service(
      `${name}-${service}`,
      {
        metadata: {
          name: layout.nameOf(service),
          namespace,
          labels: standardLabels("loki", instance, role),
          // Pods need such a Service to become ready, so it must not wait for them.
          annotations: forPeers ? { "pulumi.com/skipAwait": "true" } : undefined,
        },
        spec: {
          selector: selectorLabels("loki", instance, role),
          ports: [{ name: port, port: PORTS[port], targetPort: port }],
          ...(forPeers && { clusterIP: "None", publishNotReadyAddresses: true }),
        },
      },
      // The others turn to a role only once its pods are ready.
      { parent, dependsOn: forPeers ? undefined : (pods as pulumi.Resource) },
    );
  };
  const wanted = Object.entries(layout.services) as [ServiceName, LokiService][];
  return Object.fromEntries(wanted.map(([service, details]) => [service, create(service, details)]));
}

export function createNetworkPolicy({ name, args, layout, parent }: RoleContext) {
  const { enabled = true, namespaces, cidrs = [] } = args.networkPolicy ?? {};
  if (!enabled) return undefined;
  const { namespace, instance } = layout;
  const podSelector = { matchLabels: selectorLabels("loki", instance) };
  const values = [...new Set([namespace, ...(namespaces ?? [])])];
  const named = { matchExpressions: [{ key: "kubernetes.io/metadata.name", operator: "In", values }] };
  const clients = [{ namespaceSelector: namespaces ? named : {} }, ...cidrs.map((cidr) => ({ ipBlock: { cidr } }))];
  return new k8s.networking.v1.NetworkPolicy(
    name,
    {
      metadata: { name: instance, namespace, labels: standardLabels("loki", instance) },
      spec: {
        podSelector,
        policyTypes: ["Ingress"],
        ingress: [
          { from: [{ podSelector }], ports: Object.values(PORTS).map((port) => ({ port, protocol: "TCP" })) },
          { from: clients, ports: [{ port: PORTS.http, protocol: "TCP" }] },
        ],
      },
    },
    { parent },
  );
}
