import type { InvokeStandIn, ResourceStandIn } from "./context";

export const CLUSTER_RESOURCES: Record<string, ResourceStandIn> = {};

export const CLUSTER_INVOKES: Record<string, InvokeStandIn> = {};
