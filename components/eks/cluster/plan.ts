// What follows from a cluster's options alone, before any resource exists.
import { type Mistake, under } from "../../shared/options";
import type { ClusterConnection, FargateSelector } from "./connection";
import { checkWorkloadIdentity } from "./identity";
import { isBuiltInNamespace } from "./labels";
import { checkMachines } from "./node-group";
import type { EksClusterOptions, ExistingCluster, NewCluster } from "./options";

export const CORE_DNS_POD = { namespace: "kube-system", podLabels: { "k8s-app": "kube-dns" } };
export const EBS_CONTROLLER_POD = { namespace: "kube-system", podLabels: { app: "ebs-csi-controller" } };
export const STORAGE_CLASS = "logflume-gp3";

export interface PlannedProfile {
  name: string;
  selectors: FargateSelector[];
}

export function plannedProfiles(create: NewCluster): PlannedProfile[] {
  const { fargateNamespaces = [], fargateProfiles = {}, fargateOnly } = create;
  const coreDns = { namespace: CORE_DNS_POD.namespace, labels: CORE_DNS_POD.podLabels };
  return [
    ...(fargateOnly && !fargateNamespaces.includes("kube-system") ? [{ name: "coredns", selectors: [coreDns] }] : []),
    ...fargateNamespaces.map((namespace) => ({ name: namespace, selectors: [{ namespace }] })),
    ...Object.entries(fargateProfiles).map(([name, { selectors }]) => ({ name, selectors })),
  ];
}

/** The namespaces that come with a created cluster. */
export function plannedNamespaces(create: NewCluster): string[] {
  const named = plannedProfiles(create).flatMap(({ selectors }) => selectors.map(({ namespace }) => namespace));
  return [...new Set(named)].filter((namespace) => !/[*?]/.test(namespace) && !isBuiltInNamespace(namespace));
}

/** The connection that these options lead to, for checks. What only AWS can tell is a stand-in. */
export function plannedConnection({ create, existing, identity, volumes }: EksClusterOptions): ClusterConnection {
  const podExecutionRoleArn = "arn:aws:iam::000000000000:role/planned";
  const created = create && plannedProfiles(create).map((profile) => ({ ...profile, podExecutionRoleArn }));
  return {
    name: existing?.name ?? create?.name ?? "planned",
    identity,
    fargateProfiles: created ?? existing?.fargateProfiles,
    fargateOnly: (create ?? existing)?.fargateOnly,
    storageClass: volumes ? STORAGE_CLASS : existing?.storageClass,
    subnetIds: create ? ["subnet-0"] : existing?.subnetIds,
  };
}

export function checkEksCluster(options: EksClusterOptions): Mistake[] {
  const { create, existing, identity, volumes } = options;
  if (!create === !existing) {
    const problem = create ? "has both create and existing" : "names no cluster";
    return [{ path: "", problem, remedy: "Give either create: {} or existing: { name: … }." }];
  }
  const cluster = plannedConnection(options);
  const mistakes = create ? under("create", checkNew(create)) : under("existing", checkExisting(existing!));
  if (cluster.fargateOnly && identity === "podIdentity") {
    const problem = "does not work on Fargate, and the cluster has no nodes";
    mistakes.push({ path: "identity", value: identity, problem, remedy: "Use irsa." });
  }
  if (volumes && cluster.fargateOnly) {
    mistakes.push({ path: "volumes", problem: "needs nodes: Fargate mounts no EBS volume", remedy: "Remove it." });
  } else if (volumes && existing?.storageClass) {
    mistakes.push({ path: "volumes", problem: "conflicts with existing.storageClass", remedy: "Keep one of the two." });
  } else if (volumes && checkWorkloadIdentity(cluster, EBS_CONTROLLER_POD).length > 0) {
    const problem = "gives the EBS driver no credentials, since kube-system runs on Fargate";
    mistakes.push({ path: "identity", value: identity, problem, remedy: "Use irsa." });
  }
  return mistakes;
}

function checkNew(create: NewCluster): Mistake[] {
  const mistakes = [...under("nodes", checkMachines(create.nodes ?? {})), ...checkProfiles(plannedProfiles(create))];
  if (create.fargateOnly && create.nodes) {
    mistakes.push({ path: "nodes", problem: "conflicts with fargateOnly", remedy: "Keep one of the two." });
  }
  for (const key of ["zones", "cidr", "natPerZone"] as const) {
    if (!create.vpc || create[key] === undefined) continue;
    mistakes.push({ path: key, problem: "describes a new VPC, but vpc names one that exists", remedy: "Remove it." });
  }
  if (create.cidr && !/^[\d.]+\/(1[6-9]|20)$/.test(create.cidr)) {
    const remedy = "Use an IPv4 range from /16 to /20: every pod takes an address.";
    mistakes.push({ path: "cidr", value: create.cidr, problem: "does not suit a cluster", remedy });
  }
  return [...mistakes, ...checkUnique("zones", create.zones), ...checkUnique("adminRoleArns", create.adminRoleArns)];
}

function checkProfiles(profiles: PlannedProfile[]): Mistake[] {
  const names = profiles.map(({ name }) => name);
  const crowded = profiles.filter(({ selectors }) =>
    selectors.some(({ labels = {} }) => Object.keys(labels).length > 5),
  );
  return [
    ...names
      .filter((name, index) => names.indexOf(name) !== index)
      .map((name) => ({
        path: "fargateNamespaces",
        value: name,
        problem: "would name two Fargate profiles",
        remedy: "List each namespace once, and give the entries of fargateProfiles other names.",
      })),
    ...crowded.map(({ name }) => ({
      path: `fargateProfiles.${name}.selectors`,
      problem: "has a selector with more than five labels",
      remedy: "Use five at most.",
    })),
  ];
}

function checkExisting(existing: ExistingCluster): Mistake[] {
  const names = existing.fargateProfiles?.map(({ name }) => name);
  const mistakes = checkUnique("fargateProfiles", names);
  if (existing.context && !existing.kubeconfig) {
    mistakes.push({ path: "context", problem: "needs kubeconfig", remedy: "Add kubeconfig, such as ~/.kube/config." });
  }
  if (existing.createOidcProvider && existing.oidcProviderArn) {
    const problem = "conflicts with oidcProviderArn";
    mistakes.push({ path: "createOidcProvider", problem, remedy: "Keep one of the two." });
  }
  if (existing.fargateOnly && !names?.length) {
    mistakes.push({ path: "fargateProfiles", problem: "is missing", remedy: "List the cluster's profiles." });
  }
  return mistakes;
}

export function checkUnique(path: string, values: string[] = []): Mistake[] {
  return values
    .filter((value, index) => values.indexOf(value) !== index)
    .map((value) => ({ path, value, problem: "is listed twice", remedy: "List it once." }));
}
