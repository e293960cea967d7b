import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { selectorLabels, standardLabels } from "../../eks/cluster/labels";
import { LOKI_IMAGE } from "../../shared/versions";
import { inherit, type PlacedPods, placePods } from "../placement";
import { httpProbe, podResources, runAs, UNPRIVILEGED } from "../pod-parts";
import { CONFIG_FILE, CONFIG_FOLDER, configFiles, DATA_FOLDER, type LokiStore } from "./config";
import { type LokiLayout, type LokiRole, PORTS } from "./layout";
import type { LokiArgs } from "./options";

const LOKI_USER = 10001;
/** Time for a writer to flush every chunk to S3. */
const FLUSH_SECONDS = 600;

export interface RoleContext {
  name: string;
  args: LokiArgs;
  layout: LokiLayout;
  store: pulumi.Output<LokiStore>;
  serviceAccountName: pulumi.Output<string>;
  podAnnotations?: Record<string, pulumi.Input<string>>;
  parent: pulumi.Resource;
}

/** What one role consists of. */
export interface LokiWorkload {
  /** Its config. The name is automatic, so a change restarts the pods. */
  configMap: k8s.core.v1.ConfigMap;
  /** The pods of the writers or the compactor. */
  statefulSet?: k8s.apps.v1.StatefulSet;
  /** The pods of the readers or the query frontends. */
  deployment?: k8s.apps.v1.Deployment;
  /** Lets one pod at a time be evicted. */
  disruptionBudget: k8s.policy.v1.PodDisruptionBudget;
}

export function placeRole({ args, layout }: Pick<RoleContext, "args" | "layout">, role: LokiRole): PlacedPods {
  const labels = standardLabels("loki", layout.instance, role.name);
  return placePods(args.cluster, layout.namespace, labels, inherit(args, args.pods?.[role.option]));
}

function podTemplate(context: RoleContext, role: LokiRole, configMap: k8s.core.v1.ConfigMap, memoryMb: number) {
  const { args, layout, serviceAccountName } = context;
  const own = args.pods?.[role.option];
  const { labels, onFargate } = placeRole(context, role);
  const isWriter = role.name === "writer";
  const { requests, limits } = podResources(own?.cpu ?? 0.25, memoryMb, Boolean(onFargate));
  // Fargate has no EBS, and sizes the pod's own disk by this request.
  const disk = isWriter && onFargate ? { "ephemeral-storage": `${args.volumeGb ?? 20}Gi` } : undefined;
  const labelSelector = { matchLabels: selectorLabels("loki", layout.instance, role.name) };
  // Preferred, not required: a cluster with fewer nodes than pods still runs them.
  const spread = ["kubernetes.io/hostname", "topology.kubernetes.io/zone"].map((topologyKey) => ({
    topologyKey,
    maxSkew: 1,
    whenUnsatisfiable: "ScheduleAnyway",
    labelSelector,
  }));

  const container: k8s.types.input.core.v1.Container = {
    name: "loki",
    image: args.image ?? LOKI_IMAGE,
    args: [`-config.file=${CONFIG_FOLDER}/${CONFIG_FILE}`, "-config.expand-env=true", `-target=${role.target}`],
    env: [
      { name: "POD_IP", valueFrom: { fieldRef: { fieldPath: "status.podIP" } } },
      { name: "GOMEMLIMIT", value: `${Math.floor(memoryMb * 0.9)}MiB` },
    ],
    ports: Object.entries(PORTS).map(([name, containerPort]) => ({ name, containerPort })),
    // Replaying a write-ahead log can take many minutes, and a restart would begin it again.
    startupProbe: httpProbe("/ready", isWriter ? 360 : 60),
    readinessProbe: httpProbe("/ready", 3),
    // Not /ready, which also fails when a peer does.
    livenessProbe: httpProbe("/loki/api/v1/status/buildinfo", 12),
    resources: { requests: { ...requests, ...disk }, limits: { ...limits, ...disk } },
    securityContext: UNPRIVILEGED,
    volumeMounts: [
      { name: "config", mountPath: CONFIG_FOLDER, readOnly: true },
      { name: "data", mountPath: DATA_FOLDER },
      { name: "tmp", mountPath: "/tmp" },
    ],
  };
  const scratch = isWriter && !onFargate ? ["tmp"] : ["tmp", "data"];
  return {
    metadata: { labels, annotations: context.podAnnotations },
    spec: {
      ...inherit(args, own).shardPool,
      serviceAccountName,
      // Loki never calls the Kubernetes API. Its AWS token is a volume of its own.
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      securityContext: runAs(LOKI_USER),
      terminationGracePeriodSeconds: isWriter ? FLUSH_SECONDS : 60,
      topologySpreadConstraints: onFargate ? undefined : spread,
      containers: [container],
      volumes: [
        { name: "config", configMap: { name: configMap.metadata.name } },
        ...scratch.map((name) => ({ name, emptyDir: {} })),
      ],
    },
  } satisfies k8s.types.input.core.v1.PodTemplateSpec;
}

function writeAheadClaim({ storageClass, cluster, volumeGb = 20 }: LokiArgs) {
  return {
    metadata: { name: "data" },
    spec: {
      accessModes: ["ReadWriteOnce"],
      storageClassName: storageClass ?? cluster.storageClass,
      resources: { requests: { storage: `${volumeGb}Gi` } },
    },
  };
}

export function createWorkload(context: RoleContext, role: LokiRole): LokiWorkload {
  const { args, layout, parent } = context;
  const { namespace, instance } = layout;
  const name = `${context.name}-${role.name}`;
  const labels = standardLabels("loki", instance, role.name);
  const metadata = { name: layout.nameOf(role.name), namespace, labels };
  const selector = { matchLabels: selectorLabels("loki", instance, role.name) };
  const memoryMb = args.pods?.[role.option]?.memoryMb ?? role.defaultMemoryMb;

  const data = pulumi
    .all([context.store, pulumi.output(args.config)])
    .apply(([store, config]) => configFiles({ layout, role, memoryMb, store, options: { ...args, config } }));
  const configMap = new k8s.core.v1.ConfigMap(metadata.name, { metadata: { namespace, labels }, data }, { parent });
  const disruptionBudget = new k8s.policy.v1.PodDisruptionBudget(
    name,
    { metadata, spec: { selector, maxUnavailable: 1, unhealthyPodEvictionPolicy: "AlwaysAllow" } },
    { parent },
  );
  const spec = { replicas: role.replicas, selector, template: podTemplate(context, role, configMap, memoryMb) };
  if (role.name === "reader" || role.name === "query-frontend") {
    return {
      configMap,
      disruptionBudget,
      deployment: new k8s.apps.v1.Deployment(name, { metadata, spec }, { parent }),
    };
  }

  const isWriter = role.name === "writer";
  // A StatefulSet for the compactor too: it never runs a second pod, even while a node is unreachable.
  const statefulSet = new k8s.apps.v1.StatefulSet(
    name,
    {
      metadata,
      spec: {
        ...spec,
        // These three cannot change, so they do not depend on the size. The name is plain text, since the Service
        // waits for the pods.
        serviceName: layout.nameOf(isWriter ? "members" : "compactor"),
        podManagementPolicy: "Parallel",
        volumeClaimTemplates: isWriter && !placeRole(context, role).onFargate ? [writeAheadClaim(args)] : undefined,
      },
    },
    { parent, customTimeouts: { update: `${15 * role.replicas}m`, delete: "15m" } },
  );
  return { configMap, disruptionBudget, statefulSet };
}
