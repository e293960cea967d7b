// The hop from pods to their IAM role: a service account, then IRSA or Pod Identity, then the role's trust policy.
import type { Graph } from "../graph";
import type { Authorization, Authorizer } from "../iam/authorize";
import { YES } from "../iam/truth";
import { type Resource, UNKNOWN } from "../resource";
import { ROLE } from "../types";
import { isUnknown, knownText, listOf, objectsIn, parseJson, shown, valueAt } from "../values";
import { type Cluster, clusterOf, partsOf, runsOnFargate } from "./clusters";
import * as types from "./types";
import { describePods, findObject, objectNameOf, type Pods } from "./workloads";

const ROLE_ANNOTATION = "eks.amazonaws.com/role-arn";

export interface PodRole {
  /** Whom the pods call AWS as. Absent when they get no role, or it cannot be seen. */
  roleArn?: string;
  /** The session carries Pod Identity's tags, so assuming another role also takes `sts:TagSession`. */
  sessionTags: boolean;
  /** Each step to the credentials. All must be allowed. */
  steps: Authorization[];
}

const denied = (reason: string): Authorization => ({ decision: "denied", isGranted: false, reasons: [reason] });
const unseen = (reason: string): Authorization => ({ decision: "unknown", isGranted: true, reasons: [reason] });

export function roleOfPods(graph: Graph, authorize: Authorizer, given: Pods): PodRole {
  const cluster = clusterOf(graph, given.resource);
  const isAccount = types.SERVICE_ACCOUNT.includes(given.resource.type);
  const account = isAccount
    ? given.resource
    : findObject(graph, types.SERVICE_ACCOUNT, given.serviceAccountName, given.resource);
  const pods = account ? { ...given, serviceAccountName: objectNameOf(account) } : given;

  // Where a service account has both, EKS injects Pod Identity.
  const association = partsOf(graph, cluster, types.POD_IDENTITY_ASSOCIATION).find(
    ({ inputs }) => inputs.namespace === pods.namespace && inputs.serviceAccount === pods.serviceAccountName,
  );
  if (association) return byPodIdentity(graph, authorize, pods, association);
  const roleArn = account && annotatedRole(graph, account);
  if (roleArn) return { roleArn, sessionTags: false, steps: byIrsa(graph, authorize, pods, roleArn) };
  return { sessionTags: false, steps: [withoutRole(graph, pods, account)] };
}

function annotatedRole(graph: Graph, account: Resource): string | undefined {
  const annotations = valueAt(account.inputs, "metadata.annotations");
  const value = annotations === UNKNOWN ? UNKNOWN : annotations?.[ROLE_ANNOTATION];
  if (!isUnknown(value)) return knownText(value);
  const roles = graph.all(ROLE).filter(({ urn }) => account.propertyDependencies.metadata?.includes(urn));
  return roles.length === 1 ? graph.arnOf(roles[0]!) : UNKNOWN;
}

function byPodIdentity(graph: Graph, authorize: Authorizer, pods: Pods, association: Resource): PodRole {
  const cluster = clusterOf(graph, pods.resource);
  const roleArn = graph.arnAt(association, "roleArn", ROLE) ?? UNKNOWN;
  const targetArn = graph.arnAt(association, "targetRoleArn", ROLE);
  const sessionTags = association.inputs.disableSessionTags !== true;
  const clusterArn = graph.arnNear(association, "eks", `cluster/${cluster.name ?? UNKNOWN}`);
  const tags = {
    "aws:RequestTag/kubernetes-namespace": pods.namespace,
    "aws:RequestTag/kubernetes-service-account": pods.serviceAccountName,
    "aws:RequestTag/eks-cluster-name": cluster.name ?? UNKNOWN,
    "aws:RequestTag/eks-cluster-arn": clusterArn,
  };
  const source = { "aws:SourceArn": clusterArn, "aws:SourceAccount": graph.placeOf(association).account ?? UNKNOWN };
  const context = { ...source, ...(sessionTags && tags) };
  const assume = (principal: string, resource: string) =>
    ["sts:AssumeRole", ...(sessionTags ? ["sts:TagSession"] : [])].map((action) =>
      authorize({
        principal,
        action,
        resource,
        context: { ...context, "sts:ExternalId": principal === roleArn ? UNKNOWN : [] },
      }),
    );
  const steps = [
    ...podIdentityAgent(graph, pods, cluster),
    ...assume("pods.eks.amazonaws.com", roleArn),
    ...(targetArn ? assume(roleArn, targetArn) : []),
  ];
  return { roleArn: targetArn ?? roleArn, sessionTags, steps };
}

function podIdentityAgent(graph: Graph, pods: Pods, cluster: Cluster): Authorization[] {
  if (runsOnFargate(graph, pods) === YES) {
    return [denied(`${describePods(pods)} runs on Fargate, where Pod Identity gives no credentials. Use IRSA.`)];
  }
  const isAutoMode = cluster.resources.some(({ inputs }) => inputs.autoMode?.enabled || inputs.computeConfig?.enabled);
  const addOns = partsOf(graph, cluster, types.ADD_ON).map(({ inputs }) => inputs.addonName);
  if (isAutoMode || addOns.includes("eks-pod-identity-agent")) return [];
  return cluster.resources.length > 0
    ? [denied("The cluster has no Pod Identity agent. Add the add-on eks-pod-identity-agent.")]
    : [unseen("The cluster is outside this stack, so whether it runs the Pod Identity agent cannot be seen.")];
}

function byIrsa(graph: Graph, authorize: Authorizer, pods: Pods, roleArn: string): Authorization[] {
  const cluster = clusterOf(graph, pods.resource);
  const role = graph.find(ROLE, roleArn);
  const issuers = cluster.issuer ? [cluster.issuer] : trustedIssuers(role);
  if (!role || issuers.includes(UNKNOWN)) {
    const why = role ? "is not known yet" : "is outside this stack";
    return [unseen(`The trust policy of ${role ? `the role "${role.name}"` : shown(roleArn)} ${why}.`)];
  }
  const attempts = (issuers.length > 0 ? issuers : [UNKNOWN]).map((issuer) => {
    const principal = graph.arnNear(role, "iam", `oidc-provider/${issuer}`, "");
    const context = {
      [`${issuer}:sub`]: `system:serviceaccount:${pods.namespace}:${pods.serviceAccountName}`,
      [`${issuer}:aud`]: "sts.amazonaws.com",
    };
    const trust = authorize({ principal, action: "sts:AssumeRoleWithWebIdentity", resource: roleArn, context });
    return [trust, ...oidcProvider(graph, cluster, principal)];
  });
  return attempts.find(([trust]) => trust?.decision !== "denied") ?? attempts[0]!;
}

/** For a cluster whose own issuer cannot be seen. */
function trustedIssuers(role: Resource | undefined): string[] {
  const document = parseJson(role?.inputs.assumeRolePolicy);
  if (isUnknown(document)) return [UNKNOWN];
  const providers = objectsIn(document?.Statement).flatMap((each) => listOf(valueAt(each, "Principal.Federated")));
  return providers.map((arn) => (isUnknown(arn) ? UNKNOWN : String(arn).replace(/^.*?oidc-provider\//, "")));
}

function oidcProvider(graph: Graph, { resources, issuer }: Cluster, arn: string): Authorization[] {
  const provider = graph.find(types.OIDC_PROVIDER, arn);
  if (provider) {
    const audiences = listOf(provider.inputs.clientIdLists);
    if (audiences.some((each) => each === "sts.amazonaws.com" || isUnknown(each))) return [];
    return [
      denied(`The OIDC provider "${provider.name}" refuses pods' tokens. Add sts.amazonaws.com to its client ids.`),
    ];
  }
  if (resources.some(({ inputs }) => inputs.createOidcProvider === true)) return [];
  return issuer
    ? [denied(`IAM does not know the cluster's issuer. Add an OpenIdConnectProvider for https://${issuer}.`)]
    : [unseen(`The OIDC provider ${shown(arn)} is outside this stack, so whether it is the cluster's cannot be seen.`)];
}

function withoutRole(graph: Graph, pods: Pods, account: Resource | undefined): Authorization {
  const name = `${pods.namespace}/${shown(pods.serviceAccountName)}`;
  if (!account && pods.serviceAccountName !== "default") {
    return unseen(`The service account ${name} is outside this stack, so its role cannot be seen.`);
  }
  const bringsKeys = objectsIn(pods.spec.containers).some(
    ({ env, envFrom }) =>
      envFrom || objectsIn(env).some((each) => /^AWS_(ACCESS_KEY_ID|ROLE_ARN|PROFILE)$/.test(each.name)),
  );
  const lack = `The service account ${name} has no role`;
  if (bringsKeys || !isCutOffFromNodeRole(graph, pods)) {
    return { ...unseen(`${lack}, so its pods use their node's role or keys of their own.`), isGranted: false };
  }
  return denied(`${lack}. Annotate it with ${ROLE_ANNOTATION}, or add a Pod Identity association.`);
}

function isCutOffFromNodeRole(graph: Graph, pods: Pods): boolean {
  if (runsOnFargate(graph, pods) === YES) return true;
  const cluster = clusterOf(graph, pods.resource);
  const hopLimits = partsOf(graph, cluster, types.NODE_GROUP).map((group) => {
    const template = graph.follow(group, "launchTemplate.id", types.LAUNCH_TEMPLATE);
    return valueAt(template?.inputs, "metadataOptions.httpPutResponseHopLimit");
  });
  const areAllSeen = cluster.resources.length > 0 && hopLimits.length > 0;
  return areAllSeen && !pods.spec.hostNetwork && hopLimits.every((limit) => limit === 1);
}
