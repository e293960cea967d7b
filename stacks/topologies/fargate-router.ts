import type * as pulumi from "@pulumi/pulumi";
import { checkFargateLogRouter } from "../../components/eks/fargate/check";
import { FargateLogRouter } from "../../components/eks/fargate/fargate-log-router";
import type { FargateLogRouterOptions, RouterDestinationOptions } from "../../components/eks/fargate/options";
import { fargateProfileFor } from "../../components/eks/cluster/scheduling";
import type { Stack, Topology } from "../topology";
import { bucketNamed } from "./buckets";
import { clusterOf, plannedCluster, topology as clusterTopology } from "./cluster";

/** Where the router sends logs. Each destination that is given gets every line. */
export interface RouterToConfig extends RouterDestinationOptions {
  /**
   * An entry of `logflume:buckets`, reached through a Firehose stream that is created for it.
   * @refersTo buckets
   */
  bucket?: string;
}

/** The log router of EKS Fargate. */
export interface FargateRouterEntry extends FargateLogRouterOptions {
  /** Where the logs go. */
  to: RouterToConfig;
}

export const topology: Topology<FargateLogRouter | undefined> = {
  check: (config) => checkFargateLogRouter({ ...config.fargateRouter!, cluster: plannedCluster(config) }),

  deploy(stack) {
    const entry = stack.config.fargateRouter;
    if (!entry) return undefined;
    const { cluster } = stack.use(clusterTopology);
    const to = { ...entry.to, bucket: entry.to.bucket ? bucketNamed(stack, entry.to.bucket) : undefined };
    const router = new FargateLogRouter(
      "router",
      { ...stack.tagged(entry), cluster: cluster.connection, to },
      { providers: [cluster.providerWithMutableConfigMaps("router")] },
    );
    stack.signals.push(...router.signals);
    stack.addLayouts(entry.to.bucket, router.layouts);
    stack.outputs.fargateRouter = {
      configHash: router.configHash,
      podAnnotations: router.podAnnotations,
      logGroups: router.logGroups.map((group) => group.name),
      streamArn: router.stream?.arn,
    };
    return router;
  },
};

/** For the stack's own pods in a namespace: on Fargate, they start after the router and restart when it changes. */
export function routerAnnotations(stack: Stack, namespace: string): Record<string, pulumi.Output<string>> | undefined {
  return fargateProfileFor(clusterOf(stack), { namespace }) && stack.use(topology)?.podAnnotations;
}
