import { LogSidecar } from "../../components/eks/sidecar/log-sidecar";
import { checkLogSidecar, type LogSidecarOptions } from "../../components/eks/sidecar/options";
import { type Mistake, under } from "../../components/shared/options";
import type { StackConfig } from "../config";
import { checkToAgent, toAgent, type ToAgentConfig } from "../to-agent";
import { checkEntries, mapEntries, type Topology } from "../topology";
import { clusterOf, inCluster, plannedCluster } from "./cluster";

/** A sidecar for pods that write log files. The stack's outputs hold what to add to their spec. */
export interface SidecarEntry extends LogSidecarOptions {
  /** Where the logs go. It may be left out when `extra` has outputs. */
  to?: ToAgentConfig;
}

export const topology: Topology = {
  check: (config) =>
    checkEntries(config.sidecars, (entry, name) => [
      ...checkLogSidecar({ ...entry, cluster: plannedCluster(config) }),
      ...under("to", checkToAgent(entry.to ?? {}, config)),
      ...checkOwnServiceAccount(name, config),
    ]),

  deploy(stack) {
    stack.outputs.sidecars = mapEntries(stack.config.sidecars, (entry, name) => {
      const { to = {}, ...options } = stack.tagged(entry);
      const args = { ...options, cluster: clusterOf(stack), to: toAgent(stack, to) };
      const sidecar = new LogSidecar(name, args, inCluster(stack, entry.namespace));
      stack.addLayouts(to.bucket, sidecar.layouts);
      const { initContainers, containers, volumes, volumeMounts, serviceAccountName, shutdownSeconds, roleArn } =
        sidecar;
      const logGroup = sidecar.logGroup?.name;
      return {
        initContainers,
        containers,
        volumes,
        volumeMounts,
        serviceAccountName,
        shutdownSeconds,
        roleArn,
        logGroup,
      };
    });
  },
};

function checkOwnServiceAccount(name: string, { sidecars = {} }: StackConfig): Mistake[] {
  const created = Object.entries(sidecars)
    .filter(([, entry]) => !entry.existingServiceAccount)
    .map(([key, entry]) => ({ key, account: `${entry.namespace}/${entry.serviceAccountName ?? key}` }));
  const own = created.find(({ key }) => key === name);
  const first = created.find(({ account }) => account === own?.account);
  if (!first || first === own) return [];
  const problem = `names the service account that ${first.key} creates`;
  return [{ path: "serviceAccountName", problem, remedy: "Choose another: a service account has one role." }];
}
