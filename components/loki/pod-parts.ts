import type * as k8s from "@pulumi/kubernetes";

type Core = k8s.types.input.core.v1.Container;

/** Meets the `restricted` Pod Security Standard, together with `UNPRIVILEGED`. */
export function runAs(id: number): k8s.types.input.core.v1.PodSecurityContext {
  return {
    runAsNonRoot: true,
    runAsUser: id,
    runAsGroup: id,
    fsGroup: id,
    fsGroupChangePolicy: "OnRootMismatch",
    seccompProfile: { type: "RuntimeDefault" },
  };
}

export const UNPRIVILEGED = {
  allowPrivilegeEscalation: false,
  readOnlyRootFilesystem: true,
  capabilities: { drop: ["ALL"] },
} satisfies Core["securityContext"];

/** A probe of the port named `http`, every ten seconds. */
export function httpProbe(path: string, failureThreshold: number): k8s.types.input.core.v1.Probe {
  return { httpGet: { path, port: "http" }, periodSeconds: 10, timeoutSeconds: 5, failureThreshold };
}

/** Fargate sizes a pod by its requests, and lets it use no more. */
export function podResources(cpu: number, memoryMb: number, onFargate: boolean) {
  const memory = `${memoryMb}Mi`;
  const requested = { cpu: `${Math.round(cpu * 1000)}m`, memory };
  if (onFargate) return { requests: requested, limits: requested };
  return { requests: { ...requested, memory: `${Math.ceil(memoryMb / 2)}Mi` }, limits: { memory } };
}
