import { DEFAULT_NAMESPACE, kubernetesName } from "../../eks/cluster/labels";
import type { LokiOptions, LokiPods } from "./options";

export const PORTS = { http: 3100, grpc: 9095, memberlist: 7946 };
export type PortName = keyof typeof PORTS;

export type RoleName = "writer" | "reader" | "query-frontend" | "compactor";

/** A set of alike Loki pods. */
export interface LokiRole {
  name: RoleName;
  /** Its key in `pods`. */
  option: keyof LokiPods;
  /** The Loki modules that it runs. */
  target: string;
  replicas: number;
  defaultMemoryMb: number;
}

export type ServiceName = "push" | "query" | "members" | "compactor" | "scheduler" | "tail";

export interface LokiService {
  role: RoleName;
  port: PortName;
  /** Loki's own pods find each other through it, before any of them is ready. */
  forPeers: boolean;
}

/** Which roles and Services a Loki of some size has, and what they are called. Names stay the same at every size. */
export class LokiLayout {
  readonly instance: string;
  readonly namespace: string;
  readonly roles: LokiRole[];
  readonly services: Partial<Record<ServiceName, LokiService>>;
  readonly replicationFactor: number;
  /** Writers that can be down while pushes still reach a quorum. */
  readonly toleratedFailures: number;

  constructor(name: string, options: LokiOptions) {
    const { replicas = 1, readers = 0, queryFrontends = 0, namespace = DEFAULT_NAMESPACE } = options;
    // A Service's name starts with a letter, and a StatefulSet's leaves room for a revision hash.
    this.instance = kubernetesName(/^[a-z]/i.test(name) ? name : `loki-${name}`, 40);
    this.namespace = namespace;
    this.replicationFactor = Math.min(replicas, 3);
    this.toleratedFailures = Math.floor((this.replicationFactor - 1) / 2);

    const compactors = Number(replicas > 1 || readers > 0);
    const role = (
      ...[role, option, target, count, defaultMemoryMb]: [RoleName, keyof LokiPods, string, number, number]
    ) => (count > 0 ? [{ name: role, option, target, replicas: count, defaultMemoryMb }] : []);
    this.roles = [
      // A list of modules with both ingester and querier would open the index write-only, so that takes `all`.
      ...role("writer", "writers", readers > 0 ? "distributor,ingester" : "all", replicas, 2048),
      ...role("reader", "readers", "querier", readers, 2048),
      // With a scheduler beside it, a frontend is ready without waiting for queriers.
      ...role("query-frontend", "queryFrontends", "query-frontend,query-scheduler", queryFrontends, 1024),
      ...role("compactor", "compactor", "compactor", compactors, 1024),
    ];

    const queryRole = queryFrontends > 0 ? "query-frontend" : readers > 0 ? "reader" : "writer";
    this.services = {
      push: { role: "writer", port: "http", forPeers: false },
      query: { role: queryRole, port: "http", forPeers: false },
      members: { role: "writer", port: "memberlist", forPeers: true },
      ...(compactors > 0 && { compactor: { role: "compactor", port: "grpc", forPeers: true } }),
      ...(queryFrontends > 0 && {
        scheduler: { role: "query-frontend", port: "grpc", forPeers: true },
        tail: { role: "reader", port: "http", forPeers: false },
      }),
    };
  }

  has(role: RoleName): boolean {
    return this.roles.some(({ name }) => name === role);
  }

  nameOf(part: RoleName | ServiceName | "grafana"): string {
    return `${this.instance}-${part}`;
  }

  /** `host:port`, or nothing where a Loki of this size has no such Service. */
  address(name: ServiceName): string | undefined {
    const service = this.services[name];
    return service && `${this.nameOf(name)}.${this.namespace}.svc.cluster.local:${PORTS[service.port]}`;
  }

  url(name: "push" | "query" | "tail"): string {
    return `http://${this.address(name)}`;
  }
}
