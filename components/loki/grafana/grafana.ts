import { randomBytes } from "node:crypto";
import type * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { createWorkloadIdentity, identityAnnotations } from "../../eks/cluster/identity";
import { selectorLabels, standardLabels } from "../../eks/cluster/labels";
import { allow, grant } from "../../shared/iam";
import { after } from "../../shared/outputs";
import { placementOf, regionalArn } from "../../shared/placement";
import { GRAFANA_IMAGE } from "../../shared/versions";
import { inherit, placePods } from "../placement";
import { httpProbe, podResources, runAs, UNPRIVILEGED } from "../pod-parts";
import type { RoleContext } from "../server/workloads";
import type { GrafanaOptions } from "./options";
import { CONFIG_FOLDER, FILE_PATHS, provisioningFiles } from "./provisioning";

const GRAFANA_USER = 472;
const PORT = 3000;
const PASSWORD_KEY = "admin-password";

/** What Grafana consists of. */
export interface GrafanaResources {
  /** Its address inside the cluster. */
  url: pulumi.Output<string>;
  /** The password of the user `admin`, as a secret. */
  adminPassword: pulumi.Output<string>;
  /** Holds the password. */
  secret: k8s.core.v1.Secret;
  /** The data sources and the dashboard. */
  configMap: k8s.core.v1.ConfigMap;
  /** The one pod. */
  deployment: k8s.apps.v1.Deployment;
  /** The Service. */
  service: k8s.core.v1.Service;
  /** The role that reads CloudWatch, if one was created. */
  role?: aws.iam.Role;
}

type Metadata = { name: string; namespace: string; labels: Record<string, string> };

function createPassword(
  { name, ...metadata }: Metadata,
  given: GrafanaOptions["adminPassword"],
  parent: pulumi.Resource,
) {
  const password = pulumi.secret(given ?? randomBytes(24).toString("base64url"));
  // The provider turns stringData into data, so only data can be ignored.
  const data = { [PASSWORD_KEY]: password.apply((text) => Buffer.from(text).toString("base64")) };
  return new k8s.core.v1.Secret(
    given ? `${name}-admin` : `${name}-generated`,
    { metadata, data },
    // Each run draws a new password, and only the first is used.
    { parent, ignoreChanges: given ? undefined : ["data"] },
  );
}

function createCloudWatchReader(context: RoleContext, options: GrafanaOptions, metadata: Metadata) {
  const { args, parent } = context;
  const name = `${context.name}-grafana`;
  const { namespace, labels } = metadata;
  const request = { cluster: args.cluster, namespace, labels, podLabels: labels, role: options.role, tags: args.tags };
  const { role, serviceAccountName } = createWorkloadIdentity(
    name,
    { ...request, serviceAccountName: metadata.name },
    parent,
  );
  const groups = (options.logGroups ?? ["*"]).map((group) =>
    regionalArn(parent, "logs", `log-group:${group.endsWith("*") ? group : `${group}:*`}`),
  );
  const statements = [
    allow(["logs:StartQuery", "logs:GetQueryResults", "logs:GetLogGroupFields", "logs:GetLogEvents"], groups),
    // These take no resource.
    allow(
      [
        "logs:DescribeLogGroups",
        "logs:StopQuery",
        "cloudwatch:ListMetrics",
        "cloudwatch:GetMetricData",
        "ec2:DescribeRegions",
      ],
      "*",
    ),
  ];
  return { role, serviceAccountName: after([grant(name, role, statements, parent)], serviceAccountName) };
}

function createService(
  name: string,
  metadata: Metadata,
  selector: Record<string, string>,
  options: GrafanaOptions,
  opts: pulumi.CustomResourceOptions,
) {
  const { loadBalancer } = options;
  const annotations = loadBalancer && {
    // One for each of the two controllers that may make the load balancer.
    "service.beta.kubernetes.io/aws-load-balancer-internal": "true",
    "service.beta.kubernetes.io/aws-load-balancer-scheme": "internal",
    ...loadBalancer.annotations,
  };
  const spec = {
    type: loadBalancer ? "LoadBalancer" : "ClusterIP",
    loadBalancerSourceRanges: loadBalancer?.cidrs,
    selector,
    ports: [{ name: "http", port: PORT, targetPort: "http" }],
  };
  return new k8s.core.v1.Service(name, { metadata: { ...metadata, annotations }, spec }, opts);
}

export function createGrafana(context: RoleContext, options: GrafanaOptions): GrafanaResources {
  const { args, layout, parent } = context;
  const { namespace, instance } = layout;
  const name = `${context.name}-grafana`;
  const labels = standardLabels("grafana", instance);
  const matchLabels = selectorLabels("grafana", instance);
  const metadata = { name: layout.nameOf("grafana"), namespace, labels };
  const placed = placePods(args.cluster, namespace, labels, inherit(args));

  const reader = options.cloudWatch === false ? undefined : createCloudWatchReader(context, options, metadata);
  const secret = createPassword(metadata, options.adminPassword, parent);
  const data = placementOf(parent).region.apply((region) =>
    provisioningFiles(layout.url("query"), args.tenants, reader && region),
  );
  const configMap = new k8s.core.v1.ConfigMap(metadata.name, { metadata: { namespace, labels }, data }, { parent });

  const container: k8s.types.input.core.v1.Container = {
    name: "grafana",
    image: options.image ?? GRAFANA_IMAGE,
    env: [
      {
        name: "GF_SECURITY_ADMIN_PASSWORD",
        valueFrom: { secretKeyRef: { name: secret.metadata.name, key: PASSWORD_KEY } },
      },
      { name: "GF_PATHS_PROVISIONING", value: `${CONFIG_FOLDER}/provisioning` },
      { name: "GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH", value: `${CONFIG_FOLDER}/${FILE_PATHS["logs.json"]}` },
      { name: "GF_ANALYTICS_REPORTING_ENABLED", value: "false" },
      { name: "GF_ANALYTICS_CHECK_FOR_UPDATES", value: "false" },
    ],
    ports: [{ name: "http", containerPort: PORT }],
    startupProbe: httpProbe("/api/health", 60),
    readinessProbe: httpProbe("/api/health", 3),
    livenessProbe: httpProbe("/api/health", 12),
    resources: podResources(0.1, 768, Boolean(placed.onFargate)),
    // Grafana writes outside its data folder too: a search index, and updates of the plugins in its image.
    securityContext: { ...UNPRIVILEGED, readOnlyRootFilesystem: false },
    volumeMounts: [
      { name: "config", mountPath: CONFIG_FOLDER, readOnly: true },
      { name: "data", mountPath: "/var/lib/grafana" },
    ],
  };
  const items = Object.entries(FILE_PATHS).map(([key, path]) => ({ key, path }));
  const spec = {
    ...args.shardPool,
    serviceAccountName: reader?.serviceAccountName,
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    securityContext: runAs(GRAFANA_USER),
    containers: [container],
    volumes: [
      { name: "config", configMap: { name: configMap.metadata.name, items } },
      { name: "data", emptyDir: {} },
    ],
  };
  const podMetadata = { labels: placed.labels, annotations: identityAnnotations(args.cluster, reader?.role) };
  const deployment = new k8s.apps.v1.Deployment(
    name,
    {
      metadata,
      spec: { replicas: 1, selector: { matchLabels }, template: { metadata: podMetadata, spec } },
    },
    { parent },
  );
  const service = createService(name, metadata, matchLabels, options, { parent, dependsOn: deployment });

  return {
    url: after([service], pulumi.output(`http://${metadata.name}.${namespace}.svc.cluster.local:${PORT}`)),
    adminPassword: pulumi.secret(
      secret.data.apply((stored) => Buffer.from(stored[PASSWORD_KEY] ?? "", "base64").toString()),
    ),
    secret,
    configMap,
    deployment,
    service,
    role: reader?.role.resource,
  };
}
