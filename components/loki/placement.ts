import type { ClusterConnection, PoolPlacement } from "../eks/cluster/connection";
import { checkWorkloadIdentity } from "../eks/cluster/identity";
import { checkSchedulable, fargateProfileFor, matchesWildcard } from "../eks/cluster/scheduling";
import { type Mistake, suggestion } from "../shared/options";

/** Where some pods are asked to run. `Pool` is a placement in args, and a name in stack config. */
export interface PodWishes<Pool = PoolPlacement> {
  shardPool?: Pool;
  fargateProfile?: string;
  podLabels?: Record<string, string>;
}

export interface PlacedPods {
  labels: Record<string, string>;
  /** The Fargate profile that takes the pods, asked for or not. */
  onFargate?: string;
}

/** A role's own placement if it has one, else the common one. */
export function inherit<Pool>(common: PodWishes<Pool>, own: PodWishes<Pool> = {}): PodWishes<Pool> {
  const { shardPool, fargateProfile } = own.shardPool || own.fargateProfile ? own : common;
  return { shardPool, fargateProfile, podLabels: own.podLabels };
}

const withoutWildcards = (text: string) => text.replace(/[*?]/g, "x");

export function placePods(
  cluster: ClusterConnection,
  namespace: string,
  ownLabels: Record<string, string>,
  { fargateProfile, podLabels }: PodWishes<unknown>,
): PlacedPods {
  const profile = cluster.fargateProfiles?.find(({ name }) => name === fargateProfile);
  const candidates = (profile?.selectors ?? []).filter((selector) => matchesWildcard(selector.namespace, namespace));
  const withAsked = candidates.map(({ labels = {} }) => {
    const asked = Object.entries(labels).map((pair) => pair.map(withoutWildcards));
    return { ...Object.fromEntries(asked), ...podLabels, ...ownLabels } as Record<string, string>;
  });
  const only = { ...cluster, fargateProfiles: profile && [profile] };
  const fitting = withAsked.find((labels) => fargateProfileFor(only, { namespace, podLabels: labels }));
  if (fitting) return { labels: fitting, onFargate: fargateProfile };
  const labels = { ...podLabels, ...ownLabels };
  return { labels, onFargate: fargateProfileFor(cluster, { namespace, podLabels: labels })?.name };
}

/** Refuses pods that would stay Pending or get no credentials. A path is `namespace`, or a key of the wishes. */
export function checkPlacement(
  cluster: ClusterConnection,
  namespace: string,
  { labels: podLabels, onFargate }: PlacedPods,
  { shardPool, fargateProfile }: PodWishes<unknown>,
  needsCredentials: boolean,
): Mistake[] {
  const profiles = (cluster.fargateProfiles ?? []).map(({ name }) => name);
  const badProfile = (problem: string, remedy: string) => [
    { path: "fargateProfile", value: fargateProfile, problem, remedy },
  ];
  if (fargateProfile && shardPool) return badProfile("is given beside shardPool", "Keep one of the two.");
  if (fargateProfile && !profiles.includes(fargateProfile)) {
    return badProfile("is not a Fargate profile of the cluster", suggestion(fargateProfile, profiles));
  }
  if (fargateProfile && onFargate !== fargateProfile) {
    return badProfile(`does not take these pods in the namespace ${namespace}`, "Give it a selector that does.");
  }
  if (shardPool && onFargate) {
    const problem = `cannot get these pods, because the Fargate profile ${onFargate} takes them`;
    return [{ path: "shardPool", problem, remedy: "Use a namespace that is not on Fargate, or remove shardPool." }];
  }
  const pod = { namespace, podLabels };
  return [...checkSchedulable(cluster, pod), ...(needsCredentials ? checkWorkloadIdentity(cluster, pod) : [])];
}
