import type * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { createWorkloadIdentity, createWorkloadRole, type WorkloadIdentityRequest } from "../../eks/cluster/identity";
import { allow, grant, type RoleHandle, type Statements } from "../../shared/iam";
import { after } from "../../shared/outputs";
import { regionalArn } from "../../shared/placement";
import { FLUENT_BIT_IMAGE, FLUENTD_CLOUDWATCH_IMAGE, FLUENTD_S3_IMAGE } from "../../shared/versions";
import type { AgentDestinations } from "../destinations";
import { type DestinationsGrant, type DestinationsRequest, grantDestinations } from "../grants";
import { POD_VARIABLES, type PodAgentOptions } from "./options";

type EnvVar = k8s.types.input.core.v1.EnvVar;

export interface PodAgent extends PodAgentOptions {
  to?: AgentDestinations;
}

export interface AccessRequest extends Pick<DestinationsRequest, "defaultPrefix" | "agentGroups"> {
  identity: Omit<WorkloadIdentityRequest, "role" | "tags">;
  /** The service account is someone else's, so only the role is made. */
  existingServiceAccount?: boolean;
  /** A fixed name for the Secret. With an automatic one, a new credential gives a new name, which restarts the pods. */
  secretName?: string;
}

export interface AgentAccess extends DestinationsGrant {
  role?: RoleHandle;
  policy?: aws.iam.RolePolicy;
  serviceAccount?: k8s.core.v1.ServiceAccount;
  /** For the pod spec. It waits for the role's permissions. */
  serviceAccountName: pulumi.Output<string>;
  secret?: k8s.core.v1.Secret;
  env: EnvVar[];
}

/** Everything by which an agent gets into its destinations: service account, role, grants and credentials. */
export function createAgentAccess(
  name: string,
  options: PodAgent,
  request: AccessRequest,
  parent: pulumi.Resource,
): AgentAccess {
  const { to = {}, tags } = options;
  const { cluster, serviceAccountName } = request.identity;
  const { role, serviceAccount, association } = createIdentity(name, options, request, parent);
  const sessionTags = cluster.identity === "podIdentity";
  const granted = grantDestinations(name, to, { ...request, roleArn: role?.arn, sessionTags, tags }, parent);
  const statements = [...granted.statements, ...fluentdLookUps(options, request, granted, parent)];
  const policy = role && statements.length > 0 ? grant(name, role, statements, parent) : undefined;
  return {
    ...granted,
    ...createEnvironment(name, options, request, granted.secrets, parent),
    role,
    policy,
    serviceAccount,
    serviceAccountName: after([serviceAccount, association, policy], pulumi.output(serviceAccountName)),
  };
}

function createIdentity(
  name: string,
  { to = {}, role, tags }: PodAgent,
  { identity, existingServiceAccount }: AccessRequest,
  parent: pulumi.Resource,
): { role?: RoleHandle; serviceAccount?: k8s.core.v1.ServiceAccount; association?: pulumi.Resource } {
  if (role || to.cloudWatch || to.bucket || to.firehose) {
    const create = existingServiceAccount ? createWorkloadRole : createWorkloadIdentity;
    return create(name, { ...identity, role, tags }, parent);
  }
  if (existingServiceAccount) return {};
  const metadata = { name: identity.serviceAccountName, namespace: identity.namespace, labels: identity.labels };
  return { serviceAccount: new k8s.core.v1.ServiceAccount(name, { metadata }, { parent }) };
}

/** Fluentd asks whether a group and a stream exist before it writes. The first call takes no narrower resource. */
function fluentdLookUps(
  { agent, to }: PodAgent,
  { agentGroups }: AccessRequest,
  { targets }: DestinationsGrant,
  parent: pulumi.Resource,
): Statements {
  if (agent !== "fluentd" || !to?.cloudWatch) return [];
  const groups = (!to.cloudWatch.logGroup && agentGroups?.pattern) || targets.apply((all) => all.cloudWatch?.logGroup);
  const streams = regionalArn(parent, "logs", pulumi.interpolate`log-group:${groups}:*`);
  return [allow("logs:DescribeLogGroups", "*"), allow("logs:DescribeLogStreams", streams)];
}

function createEnvironment(
  name: string,
  { secrets = {} }: PodAgent,
  { identity: { namespace, labels }, secretName }: AccessRequest,
  ofDestinations: Record<string, pulumi.Input<string>>,
  parent: pulumi.Resource,
) {
  const fromField = ([variable, fieldPath]: [string, string]) => ({
    name: variable,
    valueFrom: { fieldRef: { fieldPath } },
  });
  const fromSecret = (variable: string, source: pulumi.Input<string>, key: string) => {
    return { name: variable, valueFrom: { secretKeyRef: { name: source, key } } };
  };
  const env: EnvVar[] = Object.entries(POD_VARIABLES).map(fromField);
  const values = { ...ofDestinations };
  for (const [variable, { value, secretName: source, key }] of Object.entries(secrets)) {
    if (value) values[variable] = value;
    else if (source && key) env.push(fromSecret(variable, source, key));
  }
  if (Object.keys(values).length === 0) return { env };
  const metadata = { name: secretName, namespace, labels };
  const secret = new k8s.core.v1.Secret(name, { metadata, stringData: pulumi.secret(values) }, { parent });
  env.push(...Object.keys(values).map((variable) => fromSecret(variable, secret.metadata.name, variable)));
  return { env, secret };
}

export interface ContainerRequest {
  name: string;
  /** The key of its config in the ConfigMap that `configVolume` holds. */
  configKey: string;
  configVolume: string;
  port: number;
  portName: string;
  env: EnvVar[];
  volumeMounts: k8s.types.input.core.v1.VolumeMount[];
  securityContext: k8s.types.input.core.v1.SecurityContext;
}

export const FLUENT_BIT_CONFIG_FOLDER = "/fluent-bit/etc/logflume";

export function metricsPath({ agent }: PodAgentOptions): string {
  return agent === "fluentd" ? "/metrics" : "/api/v2/metrics/prometheus";
}

export function configKeyOf({ agent }: PodAgentOptions, name: string): string {
  return `${name}.${agent === "fluentd" ? "conf" : "yaml"}`;
}

export function agentContainer(options: PodAgent, request: ContainerRequest) {
  const { name, configKey, configVolume, port, portName } = request;
  const isFluentd = options.agent === "fluentd";
  const { milliCpu = 50, memoryLimitMb } = options.resources ?? {};
  const memoryMb = options.resources?.memoryMb ?? Math.min(isFluentd ? 192 : 64, memoryLimitMb ?? Infinity);
  const fluentdImage = options.to?.cloudWatch ? FLUENTD_CLOUDWATCH_IMAGE : FLUENTD_S3_IMAGE;
  const config = isFluentd
    ? { mountPath: "/fluentd/etc/fluent.conf", subPath: configKey }
    : { mountPath: FLUENT_BIT_CONFIG_FOLDER };
  // Not the health check, which fails while a destination is down: a restart would only stop the reading too.
  const httpGet = { path: isFluentd ? "/metrics" : "/api/v1/uptime", port };
  return {
    name,
    image: options.image ?? (isFluentd ? fluentdImage : FLUENT_BIT_IMAGE),
    command: isFluentd ? undefined : ["/fluent-bit/bin/fluent-bit"],
    args: isFluentd ? undefined : [`--config=${FLUENT_BIT_CONFIG_FOLDER}/${configKey}`],
    env: request.env,
    ports: [{ name: portName, containerPort: port }],
    resources: {
      requests: { cpu: `${milliCpu}m`, memory: `${memoryMb}Mi` },
      limits: { memory: `${memoryLimitMb ?? Math.max(512, memoryMb)}Mi` },
    },
    // Loading a large backlog takes a while.
    startupProbe: { httpGet, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 150 },
    livenessProbe: { httpGet, periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6 },
    securityContext: {
      allowPrivilegeEscalation: false,
      // Ruby and Bundler write to their temporary and home folders.
      readOnlyRootFilesystem: !isFluentd,
      seccompProfile: { type: "RuntimeDefault" },
      ...request.securityContext,
    },
    volumeMounts: [{ name: configVolume, ...config, readOnly: true }, ...request.volumeMounts],
  } satisfies k8s.types.input.core.v1.Container;
}
