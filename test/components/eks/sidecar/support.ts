import * as k8s from "@pulumi/kubernetes";
import { LogSidecar, type LogSidecarOptions } from "../../../../components/eks/sidecar";
import type { Properties } from "../../../../policies/resource";
import { preparePod } from "../../../support/agent-pod";
import { deployConfig, deployProgram } from "../../../support/deployment";
import { BUCKETS, CLUSTER } from "../node-agent/support";

export const SIDECAR = { namespace: "batch", files: ["/var/log/app/*.log"], to: { cloudWatch: {} } };

export function deploySidecar(entry: Properties, rest: Properties = {}) {
  return deployConfig({ cluster: CLUSTER, buckets: BUCKETS, sidecars: { shop: { ...SIDECAR, ...entry } }, ...rest });
}

/** A pod made from the stack's outputs alone, as a manifest kept elsewhere would be. */
export async function prepareSidecar(entry: Properties) {
  const deployment = await deploySidecar(entry);
  return preparePod(deployment, deployment.outputs.sidecars.shop);
}

/** A Job that `addTo` has put the sidecar in. */
export function deployApplication(options: Partial<LogSidecarOptions>, pod: Properties = {}, writers?: string[]) {
  return deployProgram(() => {
    const sidecar = new LogSidecar("shop", { ...SIDECAR, cluster: { name: "main" }, ...options });
    const spec = { restartPolicy: "Never", containers: [{ name: "app", image: "app:1" }], ...pod };
    const template = { spec: sidecar.addTo(spec, writers) };
    return new k8s.batch.v1.Job("shop", { metadata: { namespace: "batch" }, spec: { template } }).urn;
  });
}
