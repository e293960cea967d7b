import type * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import type { AggregatorSettings } from "../../../runtime/aggregator/settings";
import { NODE_IMAGE } from "../../shared/versions";
import { httpProbe, podResources, runAs, UNPRIVILEGED } from "../pod-parts";
import { APP, DEFAULT_BUFFER_MB, DEFAULT_MEMORY_MB } from "./check";
import type { NamespaceLogAggregatorArgs } from "./options";

export const BUNDLE_FILE = "index.js";
export const STATUS_PORT = 8080;
const CODE_FOLDER = "/app";
const NODE_USER = 1000;
const KB = 1024;

export interface PodParts {
  serviceAccountName: pulumi.Input<string>;
  code: pulumi.Input<string>;
  positions: pulumi.Input<string>;
  credentials?: pulumi.Input<string>;
  onFargate: boolean;
}

function settingsOf(args: NamespaceLogAggregatorArgs, positions: pulumi.Input<string>) {
  const {
    maxKb = 512,
    maxWaitSeconds = 1,
    bufferMb = DEFAULT_BUFFER_MB,
    maxLineKb = 256,
    gzip = false,
  } = args.batch ?? {};
  const { url, tenant } = args.to.loki;
  const labels: Record<string, pulumi.Input<string>> = { cluster: args.cluster.name, ...args.labels };
  const settings: pulumi.Output<AggregatorSettings> = pulumi.output({
    namespace: args.namespace,
    labels,
    labelSelector: args.labelSelector || undefined,
    // Those of every aggregator: two in one namespace would otherwise feed on each other's fallback.
    ownLabels: { "app.kubernetes.io/name": APP } as Record<string, string>,
    positionsConfigMap: positions,
    startFrom: args.startFrom ?? "beginning",
    saveEverySeconds: args.saveEverySeconds ?? 10,
    batch: {
      maxBytes: maxKb * KB,
      maxWaitSeconds,
      bufferBytes: bufferMb * KB * KB,
      maxLineBytes: maxLineKb * KB,
      gzip,
    },
    stdoutFallback: args.stdoutFallback && { afterSeconds: args.stdoutFallback.afterSeconds ?? 300 },
    port: STATUS_PORT,
    to: { loki: { url, tenant } },
  });
  // The kubelet expands $(NAME) and $$ in a variable's value.
  return settings.apply((resolved) => JSON.stringify(resolved).replaceAll("$", "\\u0024"));
}

export function podSpec(args: NamespaceLogAggregatorArgs, parts: PodParts): k8s.types.input.core.v1.PodSpec {
  const { cpu = 0.25, memoryMb = DEFAULT_MEMORY_MB } = args;
  const container: k8s.types.input.core.v1.Container = {
    name: "aggregator",
    image: args.image ?? NODE_IMAGE,
    // V8 would otherwise let the heap grow to a size that suits the node, not the pod.
    command: ["node", "--optimize-for-size", `${CODE_FOLDER}/${BUNDLE_FILE}`],
    env: [
      { name: "LOGFLUME_SETTINGS", value: settingsOf(args, parts.positions) },
      { name: "MALLOC_ARENA_MAX", value: "2" },
    ],
    envFrom: parts.credentials ? [{ secretRef: { name: parts.credentials } }] : undefined,
    ports: [{ name: "http", containerPort: STATUS_PORT }],
    readinessProbe: httpProbe("/readyz", 3),
    livenessProbe: httpProbe("/healthz", 6),
    resources: podResources(cpu, memoryMb, parts.onFargate),
    securityContext: UNPRIVILEGED,
    volumeMounts: [{ name: "code", mountPath: CODE_FOLDER, readOnly: true }],
  };
  return {
    serviceAccountName: parts.serviceAccountName,
    enableServiceLinks: false,
    securityContext: runAs(NODE_USER),
    terminationGracePeriodSeconds: 30,
    containers: [container],
    volumes: [{ name: "code", configMap: { name: parts.code } }],
  };
}
