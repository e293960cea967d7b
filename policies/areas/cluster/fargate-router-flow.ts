import { deliverToAws } from "../../agents/aws-delivery";
import { fluentBitDestination } from "../../agents/destinations";
import type { Settings } from "../../agents/fluent-bit-config";
import { clusterOf, partsOf } from "../../eks/clusters";
import { networkOfCluster } from "../../eks/hops";
import { canMatchNamespace, isRouterConfig, readRouterConfig, routerFiles } from "../../eks/router";
import { routerRefusals } from "../../eks/router-refusals";
import { FARGATE_PROFILE } from "../../eks/types";
import {
  type FlowDraft,
  type FlowFinder,
  type Hop,
  serviceAssumesRole,
  sourceContext,
  step,
  type Verdict,
} from "../../flows";
import type { Graph } from "../../graph";
import { type Resource, UNKNOWN } from "../../resource";
import { CONFIG_MAP, ROLE, ROLE_POLICY } from "../../types";
import { isUnknown, listOf, valueAt } from "../../values";

const ROUTER = "the Fargate log router";

/** Pods whose routers write with one role. */
interface Writer {
  role: string;
  namespaces: string[];
  hops: Hop[];
}

function profileWriter(graph: Graph, profile: Resource): Writer {
  const role = graph.arnAt(profile, "podExecutionRoleArn", ROLE) ?? UNKNOWN;
  const context = sourceContext(graph, profile);
  return {
    role,
    namespaces: listOf(profile.inputs.selectors).map((selector) => valueAt(selector, "namespace") ?? UNKNOWN),
    hops: serviceAssumesRole(graph, { service: "eks-fargate-pods.amazonaws.com", role, context }),
  };
}

/** For profiles outside the stack: the roles whose policies the ConfigMap waits for are taken to be theirs. */
function presumedWriters(graph: Graph, configMap: Resource): Writer[] {
  const policies = graph.all(ROLE_POLICY).filter(({ urn }) => configMap.dependencies.includes(urn));
  const reason = "The Fargate profiles are outside this stack, so their pod execution roles cannot be seen.";
  const roles = policies.map((policy) => {
    const role = graph.follow(policy, "role", ROLE);
    return role ? graph.arnOf(role) : graph.arnNear(policy, "iam", `role/${policy.inputs.role}`, "");
  });
  return [...new Set(roles.length > 0 ? roles : [UNKNOWN])].map((role) => ({
    role,
    namespaces: [UNKNOWN],
    hops: [step("a Fargate profile", role, "unknown", reason)],
  }));
}

function flowOf(graph: Graph, configMap: Resource, output: Settings, all: Writer[], retags: boolean): FlowDraft[] {
  const destination = fluentBitDestination(output);
  if (!destination) return [];
  const isMatched = (namespace: string) => canMatchNamespace(output, namespace);
  const matched = all.filter(({ namespaces }) => namespaces.some(isMatched));
  const writers = matched.length > 0 ? matched : all;
  const namespaces = new Set(matched.flatMap((writer) => writer.namespaces.filter(isMatched)));
  const seen = [...namespaces].filter((namespace) => !isUnknown(namespace));
  const isNarrowed = seen.length > 0 && output.get("match")?.includes("_");
  const from = { name: isNarrowed ? `Fargate pods in ${seen.join(", ")}` : "Fargate pods" };

  const elsewhere = { name: "url" in destination ? (destination.url ?? output.name) : output.name };
  const unseen = {
    to: elsewhere,
    hops: [step(ROUTER, elsewhere.name, "unknown", "That server is outside this stack.")],
  };
  const ways = [...new Set(writers.map(({ role }) => role))].map(
    (role) => deliverToAws(graph, destination, { role, network: networkOfCluster(graph, configMap) }) ?? unseen,
  );
  const missed = `Match ${output.get("match")} fits the tag of no profile's pod: kube.var.log.containers.<pod>_<namespace>_<container>-<id>.log.`;
  const routing = matched.length > 0 ? [] : [step(from.name, ROUTER, retags ? "unknown" : "blocked", missed)];
  const hops = [...routing, ...writers.flatMap((writer) => writer.hops), ...ways.flatMap((way) => way.hops)];
  return [{ from, to: ways[0]!.to, hops }];
}

export const fargateRouterFlow: FlowFinder = {
  kind: "fargate-router",
  types: CONFIG_MAP,
  find(configMap, graph) {
    if (!isRouterConfig(configMap)) return [];
    const endsAtRouter = (verdict: Verdict, reason: string) => [
      { from: { name: "Fargate pods" }, to: { name: ROUTER }, hops: [step("Fargate pods", ROUTER, verdict, reason)] },
    ];
    const files = routerFiles(configMap);
    if (!files) return endsAtRouter("unknown", "The router's config is not known yet.");
    const refusals = routerRefusals(files);
    if (refusals.length > 0) return endsAtRouter("blocked", `Fargate refuses the config. ${refusals[0]}`);

    const profiles = partsOf(graph, clusterOf(graph, configMap), FARGATE_PROFILE);
    const writers =
      profiles.length > 0 ? profiles.map((each) => profileWriter(graph, each)) : presumedWriters(graph, configMap);
    const { filters, outputs } = readRouterConfig(files);
    const retags = filters.some(({ name }) => name === "rewrite_tag");
    return outputs.flatMap((output) => flowOf(graph, configMap, output, writers, retags));
  },
};
