import type * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { DEFAULT_METRICS_PORT, STATE_FOLDER } from "../../agent/kubernetes/options";
import {
  type AgentAccess,
  agentContainer,
  configKeyOf,
  createAgentAccess,
  metricsPath,
} from "../../agent/kubernetes/workload";
import { agentLayouts } from "../../agent/layout";
import { recordedInputs } from "../../shared/common-options";
import type { ObjectLayout } from "../../shared/layouts";
import { shortHash } from "../../shared/names";
import { readArgs } from "../../shared/options";
import { identityAnnotations } from "../cluster/identity";
import { DEFAULT_NAMESPACE, kubernetesName, selectorLabels, standardLabels } from "../cluster/labels";
import { NOT_ON_FARGATE } from "../cluster/scheduling";
import { fluentBitConfig, GRACE_SECONDS } from "./fluent-bit";
import { fluentdConfig } from "./fluentd";
import { APP, checkNodeLogAgent, type NodeLogAgentArgs, processesOf } from "./options";
import { groupName, NODE, planFor } from "./plan";

const COLUMNS = [
  { name: "stream", type: "string" },
  {
    name: "kubernetes",
    type: "struct<namespace_name:string,pod_name:string,container_name:string,host:string,labels:map<string,string>>",
  },
];

/** Fluent Bit or Fluentd on every node, sending the logs of its containers on. */
export class NodeLogAgent extends pulumi.ComponentResource {
  readonly daemonSet: k8s.apps.v1.DaemonSet;
  /** Holds one config for each container. */
  readonly configMap: k8s.core.v1.ConfigMap;
  readonly serviceAccount?: k8s.core.v1.ServiceAccount;
  readonly clusterRole: k8s.rbac.v1.ClusterRole;
  readonly clusterRoleBinding: k8s.rbac.v1.ClusterRoleBinding;
  /** Holds the credentials that were given as values. */
  readonly secret?: k8s.core.v1.Secret;
  /** The role, if one was created. */
  readonly role?: aws.iam.Role;
  readonly roleArn?: pulumi.Output<string>;
  /** The group that `to.cloudWatch.logGroup` names, if it was created. */
  readonly logGroup?: aws.cloudwatch.LogGroup;
  /** Changes with the config. */
  readonly configHash: pulumi.Output<string>;
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: NodeLogAgentArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("NodeLogAgent", name, args, (read) => checkNodeLogAgent(read, name));
    super("logflume:index:NodeLogAgent", name, recordedInputs(args), opts);
    const { cluster, namespace = DEFAULT_NAMESPACE, environment = pulumi.getStack(), to = {} } = args;
    const source = `node-agent-${kubernetesName(name, 36)}`;
    const labels = standardLabels(APP, name);
    const metadata = { name: source, namespace, labels };

    const identity = { cluster, namespace, serviceAccountName: source, labels, podLabels: labels };
    const agentGroups = {
      pattern: groupName(args, environment, "*", "*"),
      fallback: groupName(args, environment, NODE, NODE),
    };
    const defaultPrefix = `node-agent/${kubernetesName(name)}/`;
    const access = createAgentAccess(source, args, { identity, agentGroups, defaultPrefix }, this);

    // Cluster-wide objects are named after the namespace too, so that two stacks can share a cluster.
    const clusterWide = { name: `${namespace}:${source}`, labels };
    const rules = [{ apiGroups: [""], resources: ["pods", "namespaces"], verbs: ["get", "list", "watch"] }];
    this.clusterRole = new k8s.rbac.v1.ClusterRole(source, { metadata: clusterWide, rules }, { parent: this });
    this.clusterRoleBinding = new k8s.rbac.v1.ClusterRoleBinding(
      source,
      {
        metadata: clusterWide,
        roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "ClusterRole", name: this.clusterRole.metadata.name },
        subjects: [{ kind: "ServiceAccount", name: source, namespace }],
      },
      { parent: this },
    );

    const render = args.agent === "fluentd" ? fluentdConfig : fluentBitConfig;
    const data = access.targets.apply((targets) => {
      const whole = { options: args, targets, self: metadata, environment, port: firstPort(args) };
      const configs = processesOf(args).map((process, index) => {
        return [configKeyOf(args, process.name), render(planFor(process, index, whole))] as const;
      });
      return Object.fromEntries(configs);
    });
    this.configMap = new k8s.core.v1.ConfigMap(source, { metadata, data }, { parent: this });
    this.configHash = pulumi.unsecret(data.apply((configs) => shortHash(JSON.stringify(configs), 16)));

    const annotations = {
      "logflume.io/config-hash": this.configHash,
      ...identityAnnotations(cluster, access.role),
      // With no port named, Prometheus scrapes that of each container.
      "prometheus.io/scrape": "true",
      "prometheus.io/path": metricsPath(args),
    };
    this.daemonSet = new k8s.apps.v1.DaemonSet(
      source,
      {
        metadata,
        spec: {
          selector: { matchLabels: selectorLabels(APP, name) },
          // No surge: two agents must never share a node's offsets and buffers.
          updateStrategy: { type: "RollingUpdate", rollingUpdate: { maxUnavailable: "10%", maxSurge: 0 } },
          template: { metadata: { labels, annotations }, spec: podSpec(args, access, this.configMap, metadata) },
        },
      },
      { parent: this, dependsOn: [this.clusterRoleBinding] },
    );

    ({ serviceAccount: this.serviceAccount, secret: this.secret, logGroup: this.logGroup } = access);
    this.role = access.role?.resource;
    this.roleArn = access.role?.arn;
    this.layouts = agentLayouts(source, to, access.prefix, COLUMNS);
    this.registerOutputs({ configHash: this.configHash, roleArn: this.roleArn });
  }
}

const firstPort = ({ metricsPort = DEFAULT_METRICS_PORT }: NodeLogAgentArgs) => metricsPort;

function podSpec(
  args: NodeLogAgentArgs,
  access: AgentAccess,
  configMap: k8s.core.v1.ConfigMap,
  self: { name: string; namespace: string },
): k8s.types.input.core.v1.PodSpec {
  // Docker keeps the files here, and /var/log holds only links to them.
  const logFolders = { "var-log": "/var/log", "docker-logs": "/var/lib/docker/containers" };
  const logMounts = Object.entries(logFolders).map(([name, mountPath]) => ({ name, mountPath, readOnly: true }));
  const containers = processesOf(args).map(({ name }, index) => {
    const container = agentContainer(args, {
      name,
      configKey: configKeyOf(args, name),
      configVolume: "config",
      port: firstPort(args) + index,
      portName: index === 0 ? "metrics" : `metrics-${index + 1}`,
      env: access.env,
      volumeMounts: [...logMounts, { name: "state", mountPath: STATE_FOLDER, subPath: name }],
      // The logs belong to root, so being root is enough to read them.
      securityContext: { runAsUser: 0, capabilities: { drop: ["ALL"] } },
    });
    return { ...container, readinessProbe: { ...container.livenessProbe, periodSeconds: 10 } };
  });
  const state = `${STATE_FOLDER}/${self.namespace}/${self.name}`;
  return {
    serviceAccountName: access.serviceAccountName,
    priorityClassName: args.priorityClassName ?? "system-node-critical",
    nodeSelector: { "kubernetes.io/os": "linux", ...args.nodeSelector },
    tolerations: [{ operator: "Exists" }],
    affinity: NOT_ON_FARGATE,
    // After its grace period, the S3 output still has its own store to send.
    terminationGracePeriodSeconds: GRACE_SECONDS + 30,
    containers,
    volumes: [
      { name: "config", configMap: { name: configMap.metadata.name } },
      ...Object.entries(logFolders).map(([name, path]) => ({ name, hostPath: { path } })),
      { name: "state", hostPath: { path: state, type: "DirectoryOrCreate" } },
    ],
  };
}
