import { parse } from "yaml";
import type { Properties, Resource } from "../../../policies/resource";
import { type Deployment, deployConfig } from "../../support/deployment";

const pool = { instanceTypes: ["m6i.large"], zones: ["eu-west-1a", "eu-west-1b"] };
const profile = (tier: string) => ({
  selectors: [{ namespace: "elsewhere" }, { namespace: "log*", labels: { tier } }],
});

export const CLUSTER = {
  create: { fargateProfiles: { write: profile("write"), read: profile("read-*") } },
  shardPools: { hot: pool, cold: pool },
};

const SPLIT = { replicas: 3, readers: 2, queryFrontends: 2 };

/** The steps by which a Loki on nodes grows. */
export const STEPS: Record<string, Properties> = {
  "one replica": {},
  "two replicas": { replicas: 2 },
  "five replicas": { replicas: 5 },
  readers: { replicas: 3, readers: 2 },
  "query frontends": SPLIT,
  pools: { ...SPLIT, shardPool: "hot", pods: { readers: { shardPool: "cold" } } },
};

export const SIZES: Record<string, Properties> = {
  ...STEPS,
  Fargate: { ...SPLIT, fargateProfile: "read", pods: { writers: { fargateProfile: "write" } }, grafana: {} },
  "every option": {
    readers: 1,
    prefix: "store",
    kms: {},
    tenants: ["shop", "ops"],
    tenantOverrides: { ops: { retentionDays: 90, limits: { rateMb: 2, maxStreams: 10 } } },
    networkPolicy: { namespaces: ["shop"], cidrs: ["10.0.0.0/16"] },
    grafana: { loadBalancer: { cidrs: ["10.0.0.0/8"] } },
  },
};

export function deployLoki(loki: Properties, more: Properties = {}): Promise<Deployment> {
  return deployConfig({ cluster: CLUSTER, loki, ...more });
}

export interface RolePods {
  workload: Resource;
  replicas: number;
  labels: Properties;
  spec: Properties;
  files: Record<string, string>;
  config: Properties;
}

/** Each role's pods and the config that they mount, by the role's label. */
export function rolesOf(deployment: Deployment): Record<string, RolePods> {
  const workloads = [...deployment.all("StatefulSet"), ...deployment.all("v1:Deployment")];
  const roles = workloads.flatMap((workload) => {
    const { replicas, template } = workload.inputs.spec;
    const { labels } = template.metadata;
    if (labels["app.kubernetes.io/name"] !== "loki") return [];
    const { name } = template.spec.volumes.find((volume: Properties) => volume.configMap).configMap;
    const files = deployment.all("ConfigMap").find(({ outputs }) => outputs.metadata.name === name)!.inputs.data;
    const role = {
      workload,
      replicas,
      labels,
      spec: template.spec,
      files,
      config: parse(files["config.yaml"], { version: "1.1" }),
    };
    return [[labels["app.kubernetes.io/component"], role]];
  });
  return Object.fromEntries(roles);
}

/** The role and container port that `host:port` leads to, through a Service of the stack. */
export function resolve(deployment: Deployment, address: string) {
  const [, name, namespace, port] = /([\w-]+)\.([\w-]+)\.svc\.cluster\.local:(\d+)/.exec(address) ?? [];
  const { spec } = deployment
    .all("v1:Service")
    .find(({ inputs }) => inputs.metadata.name === name && inputs.metadata.namespace === namespace)!.inputs;
  const { targetPort } = spec.ports.find((each: Properties) => each.port === Number(port));
  const selected = Object.values(rolesOf(deployment)).filter(({ labels }) =>
    Object.entries(spec.selector).every(([key, value]) => labels[key] === value),
  );
  if (selected.length !== 1) throw new Error(`${address} leads to ${selected.length} roles.`);
  const role = selected[0]!;
  const { containerPort } = role.spec.containers[0].ports.find((each: Properties) => each.name === targetPort);
  return { ...role, containerPort, service: spec };
}
