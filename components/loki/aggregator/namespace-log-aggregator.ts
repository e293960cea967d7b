import { readFileSync } from "node:fs";
import path from "node:path";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { useLoki } from "../../agent/grants";
import { kubernetesName, selectorLabels, standardLabels } from "../../eks/cluster/labels";
import { fargateProfileFor } from "../../eks/cluster/scheduling";
import { recordedInputs } from "../../shared/common-options";
import { readArgs } from "../../shared/options";
import { after } from "../../shared/outputs";
import { bundleFolder } from "../../shared/package-files";
import { APP, checkNamespaceLogAggregator } from "./check";
import type { NamespaceLogAggregatorArgs } from "./options";
import { BUNDLE_FILE, podSpec, STATUS_PORT } from "./pod";

/** One small pod that follows the pod logs of a namespace through the Kubernetes API, and pushes them to Loki. */
export class NamespaceLogAggregator extends pulumi.ComponentResource {
  /** The pod. */
  readonly deployment: k8s.apps.v1.Deployment;
  /** Its service account. */
  readonly serviceAccount: k8s.core.v1.ServiceAccount;
  /** All that it may do. */
  readonly role: k8s.rbac.v1.Role;
  /** Gives the role to the service account. */
  readonly roleBinding: k8s.rbac.v1.RoleBinding;
  /** Its program. */
  readonly code: k8s.core.v1.ConfigMap;
  /** Where it saves how far Loki has each log. */
  readonly positions: k8s.core.v1.ConfigMap;
  /** Loki's credentials, if there are any. */
  readonly secret?: k8s.core.v1.Secret;

  constructor(name: string, args: NamespaceLogAggregatorArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("NamespaceLogAggregator", name, args, (read) => checkNamespaceLogAggregator(name, read));
    super("logflume:index:NamespaceLogAggregator", name, recordedInputs(args), opts);
    const { cluster, namespace } = args;
    const base = kubernetesName(`${name}-aggregator`, 52);
    const labels = standardLabels(APP, name);
    const unnamed = { namespace, labels };
    const metadata = { ...unnamed, name: base };
    const child = { parent: this };

    const positionsName = `${base}-positions`;
    this.positions = new k8s.core.v1.ConfigMap(
      positionsName,
      { metadata: { ...unnamed, name: positionsName } },
      // The data is the pod's. A change to it, as after a refresh, would replace the ConfigMap with an empty one.
      { ...child, ignoreChanges: ["data"] },
    );
    // These two have automatic names, so that a change restarts the pod.
    const bundle = readFileSync(path.join(bundleFolder("aggregator"), BUNDLE_FILE), "utf8");
    this.code = new k8s.core.v1.ConfigMap(
      `${base}-code`,
      { metadata: unnamed, data: { [BUNDLE_FILE]: bundle } },
      child,
    );
    const { secrets } = useLoki(args.to.loki);
    if (Object.keys(secrets).length > 0) {
      this.secret = new k8s.core.v1.Secret(base, { metadata: unnamed, stringData: secrets }, child);
    }

    this.serviceAccount = new k8s.core.v1.ServiceAccount(base, { metadata }, child);
    const rules = [
      { apiGroups: [""], resources: ["pods"], verbs: ["get", "list", "watch"] },
      { apiGroups: [""], resources: ["pods/log"], verbs: ["get"] },
      { apiGroups: [""], resources: ["configmaps"], resourceNames: [positionsName], verbs: ["get", "patch"] },
    ];
    this.role = new k8s.rbac.v1.Role(base, { metadata, rules }, child);
    this.roleBinding = new k8s.rbac.v1.RoleBinding(
      base,
      {
        metadata,
        roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "Role", name: this.role.metadata.name },
        subjects: [{ kind: "ServiceAccount", name: this.serviceAccount.metadata.name, namespace }],
      },
      child,
    );

    const podLabels = { ...args.podLabels, ...labels };
    const template = {
      metadata: {
        labels: podLabels,
        annotations: { "prometheus.io/scrape": "true", "prometheus.io/port": `${STATUS_PORT}`, ...args.podAnnotations },
      },
      spec: podSpec(args, {
        serviceAccountName: after([this.roleBinding], this.serviceAccount.metadata.name),
        code: this.code.metadata.name,
        positions: this.positions.metadata.name,
        credentials: this.secret?.metadata.name,
        onFargate: fargateProfileFor(cluster, { namespace, podLabels }) !== undefined,
      }),
    };
    // The old pod reads on until the new one does: Fargate takes a minute to start a pod, and a short job is gone by
    // then. Loki drops what both send.
    const strategy = { type: "RollingUpdate", rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } };
    const selector = { matchLabels: selectorLabels(APP, name) };
    this.deployment = new k8s.apps.v1.Deployment(
      base,
      { metadata, spec: { replicas: 1, selector, strategy, template } },
      child,
    );
    this.registerOutputs({ deploymentName: this.deployment.metadata.name });
  }
}
