import { clusterOf, partsOf } from "../../eks/clusters";
import { routerConfigsIn } from "../../eks/router";
import { EKS_CLUSTER, FARGATE_PROFILE } from "../../eks/types";
import type { StackRule } from "../../rule";

export const fargateProfileHasRouter: StackRule = {
  name: "fargate-profile-has-router",
  summary: "A cluster with Fargate profiles has the log router turned on.",
  reason: "No DaemonSet runs on Fargate, so without the router a pod's output is gone when the pod is.",
  remedy: "Add FargateLogRouter (logflume:fargateRouter), unless an aggregator or a sidecar covers every pod.",
  level: "advisory",
  strictLevel: "advisory",
  types: FARGATE_PROFILE,
  checkInStack(profile, { graph }) {
    // The router of a cluster that is managed elsewhere may be too.
    if (graph.all(EKS_CLUSTER).length === 0) return undefined;
    const serves = routerConfigsIn(graph).some((router) =>
      partsOf(graph, clusterOf(graph, router), FARGATE_PROFILE).includes(profile),
    );
    return !serves && "The stack has no aws-logging ConfigMap for this profile's cluster.";
  },
};
