// What pods cost beyond the nodes that they run on.
import { runsOnFargate } from "../eks/clusters";
import { WORKLOAD } from "../eks/types";
import { podsOf } from "../eks/workloads";
import { YES } from "../iam/truth";
import type { Properties, Resource } from "../resource";
import { objectsIn, valueAt } from "../values";
import { type Charge, type Costing, numberOr } from "./charge";
import { HOURS_A_MONTH, type Prices } from "./prices";

export const SIDECAR = "logflume:index:LogSidecar";

/** Fargate's smallest pod, and the memory that it adds to each for Kubernetes itself. */
const FARGATE = { minimumVcpus: 0.25, minimumGb: 0.5, overheadGb: 0.25 };

const UNITS: Record<string, number> = {
  m: 1e-3,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  T: 1e12,
  Ki: 2 ** 10,
  Mi: 2 ** 20,
  Gi: 2 ** 30,
  Ti: 2 ** 40,
};

function quantity(text: unknown): number {
  const [, digits = "0", unit = ""] = /^([\d.]+)(\w*)$/.exec(String(text)) ?? [];
  return Number(digits) * (UNITS[unit] ?? 1);
}

function requestsOf(containers: Properties[]) {
  const sum = (name: string) =>
    containers.reduce((all, one) => all + quantity(valueAt(one, `resources.requests.${name}`)), 0);
  return { vcpus: sum("cpu"), gb: sum("memory") / 2 ** 30 };
}

function capacityPrice(vcpus: number, gb: number, prices: Prices): number {
  return (vcpus * prices.fargateVcpuHour + gb * prices.fargateGbHour) * HOURS_A_MONTH;
}

export function fargatePodPrice(containers: Properties[], prices: Prices): number {
  const { vcpus, gb } = requestsOf(containers);
  const roundedVcpus = 2 ** Math.ceil(Math.log2(Math.max(vcpus, FARGATE.minimumVcpus)));
  const neededGb = Math.max(gb + FARGATE.overheadGb, roundedVcpus * 2);
  return capacityPrice(roundedVcpus, neededGb <= FARGATE.minimumGb ? FARGATE.minimumGb : Math.ceil(neededGb), prices);
}

/** A sidecar's pods are not in the stack, so its requests are priced as Fargate capacity wherever they run. */
export function sidecarPrice({ inputs, outputs }: Resource, prices: Prices): number {
  const { vcpus, gb } = requestsOf([...objectsIn(outputs.containers), ...objectsIn(outputs.initContainers)]);
  return numberOr(inputs.pods, 1) * capacityPrice(vcpus, gb, prices);
}

export function podCharges({ graph, prices }: Costing): Charge[] {
  const workloads = graph.all(WORKLOAD).flatMap((workload): Charge[] => {
    const replicas = numberOr(valueAt(workload.inputs, "spec.replicas"), 1);
    const claims = objectsIn(valueAt(workload.inputs, "spec.volumeClaimTemplates"));
    const volumeGb =
      claims.reduce((all, claim) => all + quantity(valueAt(claim, "spec.resources.requests.storage")), 0) / 2 ** 30;
    const containers = objectsIn(valueAt(workload.inputs, "spec.template.spec.containers"));
    const onFargate = !workload.type.endsWith(":DaemonSet") && runsOnFargate(graph, podsOf(workload)) === YES;
    return [
      { service: "EBS", item: "volumes", monthly: replicas * volumeGb * prices.ebsGbMonth },
      { service: "Fargate", item: "pods", monthly: onFargate ? replicas * fargatePodPrice(containers, prices) : 0 },
    ];
  });
  const sidecars = graph
    .all(SIDECAR)
    .map((one) => ({ service: "Fargate", item: "sidecars", monthly: sidecarPrice(one, prices) }));
  return [...workloads, ...sidecars];
}
