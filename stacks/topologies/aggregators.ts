import { checkNamespaceLogAggregator } from "../../components/loki/aggregator/check";
import { NamespaceLogAggregator } from "../../components/loki/aggregator/namespace-log-aggregator";
import type { NamespaceLogAggregatorOptions } from "../../components/loki/aggregator/options";
import { under } from "../../components/shared/options";
import { checkToLoki, toLoki, type ToLokiConfig } from "../to-loki";
import { checkEntries, mapEntries, type Topology } from "../topology";
import { clusterOf, inCluster, plannedCluster } from "./cluster";
import { routerAnnotations } from "./fargate-router";

/** The `to` of an aggregator. */
export interface AggregatorToConfig {
  /** The Loki. */
  loki: ToLokiConfig;
}

/** One pod that sends the pod logs of a namespace to Loki. */
export interface AggregatorEntry extends NamespaceLogAggregatorOptions {
  /** Where the logs go. */
  to: AggregatorToConfig;
}

export const topology: Topology = {
  check: (config) =>
    checkEntries(config.aggregators, (entry, name) => [
      ...checkNamespaceLogAggregator(name, { ...entry, cluster: plannedCluster(config) }),
      ...under("to.loki", checkToLoki(entry.to.loki, config)),
    ]),

  deploy(stack) {
    stack.outputs.aggregators = mapEntries(stack.config.aggregators, (entry, name) => {
      const { namespace } = entry;
      const args = { ...stack.tagged(entry), cluster: clusterOf(stack), to: { loki: toLoki(stack, entry.to.loki) } };
      const { deployment, positions } = new NamespaceLogAggregator(
        name,
        { ...args, podAnnotations: routerAnnotations(stack, namespace) },
        inCluster(stack, namespace),
      );
      return { namespace, deployment: deployment.metadata.name, positions: positions.metadata.name };
    });
  },
};
