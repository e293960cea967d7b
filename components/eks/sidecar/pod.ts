import type * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { isWithin } from "./options";

type PodSpec = pulumi.Unwrap<k8s.types.input.core.v1.PodSpec>;
type Container = pulumi.Unwrap<k8s.types.input.core.v1.Container>;
type Volume = pulumi.Unwrap<k8s.types.input.core.v1.Volume>;
type Mount = pulumi.Unwrap<k8s.types.input.core.v1.VolumeMount>;

/** What a sidecar adds to a pod. */
export interface SidecarParts {
  container: Container;
  volumes: Volume[];
  /** The mounts of the log folders. */
  volumeMounts: Mount[];
  serviceAccountName: string;
  shutdownSeconds: number;
}

const DEFAULT_GRACE_SECONDS = 30;

/** `spec` with the sidecar in it. The log folders are mounted in the containers that `writers` names, or in all. */
export function withSidecar(spec: PodSpec, parts: SidecarParts, writers?: string[]): PodSpec {
  const existing = [...(spec.initContainers ?? []), ...spec.containers];
  refuseClashes(spec, parts, existing, writers ?? []);
  const writes = ({ name }: Container) => writers?.includes(name) ?? true;

  // A folder that is on one of the application's volumes already stays there.
  const theirs = existing.filter(writes).flatMap((container) => container.volumeMounts ?? []);
  const shared = new Map<string, Mount>();
  for (const { name, mountPath } of parts.volumeMounts) {
    const holders = theirs.filter((mount) => isWithin(mountPath, mount.mountPath));
    const [nearest] = holders.toSorted((a, b) => b.mountPath.length - a.mountPath.length);
    if (nearest) shared.set(name, { ...nearest, readOnly: undefined });
  }
  const inside = theirs.filter((mount) => parts.volumeMounts.some((ours) => isWithin(mount.mountPath, ours.mountPath)));
  const added = parts.volumeMounts.filter(({ name }) => !shared.has(name));
  const mounted = (container: Container): Container =>
    writes(container) ? { ...container, volumeMounts: [...(container.volumeMounts ?? []), ...added] } : container;

  const mounts = [...(parts.container.volumeMounts ?? []).map((mount) => shared.get(mount.name) ?? mount), ...inside];
  const volumeMounts = mounts.filter(
    (mount, index) => mounts.findIndex((m) => m.mountPath === mount.mountPath) === index,
  );
  const sidecar = { ...parts.container, volumeMounts };
  const isNative = sidecar.restartPolicy === "Always";
  return {
    ...spec,
    serviceAccountName: parts.serviceAccountName,
    // The application and the sidecar stop one after the other, within this one period.
    terminationGracePeriodSeconds:
      (spec.terminationGracePeriodSeconds ?? DEFAULT_GRACE_SECONDS) + parts.shutdownSeconds,
    initContainers: isNative
      ? [sidecar, ...(spec.initContainers ?? []).map(mounted)]
      : spec.initContainers?.map(mounted),
    containers: [...spec.containers.map(mounted), ...(isNative ? [] : [sidecar])],
    volumes: [...(spec.volumes ?? []), ...parts.volumes.filter(({ name }) => !shared.has(name))],
  };
}

function refuseClashes(spec: PodSpec, parts: SidecarParts, existing: Container[], writers: string[]): void {
  const refuse = (reason: string) => {
    throw new pulumi.RunError(`The log sidecar cannot be added to this pod: ${reason}`);
  };
  const names = existing.map(({ name }) => name);
  const account = spec.serviceAccountName ?? spec.serviceAccount;
  if (account && account !== parts.serviceAccountName) {
    refuse(`it runs as "${account}". Give the sidecar that serviceAccountName, with existingServiceAccount.`);
  }
  if (names.includes(parts.container.name)) refuse("it has one already. List all its files in one sidecar.");
  const missing = writers.find((name) => !names.includes(name));
  if (missing) refuse(`it has no container named "${missing}", only ${names.join(", ")}.`);
  const port = parts.container.ports?.[0]?.containerPort;
  if (existing.some(({ ports = [] }) => ports.some(({ containerPort }) => containerPort === port))) {
    refuse(`it uses port ${port}. Give the sidecar another metricsPort.`);
  }
}
