import type * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { DEFAULT_METRICS_PORT, STATE_FOLDER } from "../../agent/kubernetes/options";
import { agentContainer, configKeyOf, createAgentAccess } from "../../agent/kubernetes/workload";
import { agentLayouts } from "../../agent/layout";
import { recordedInputs } from "../../shared/common-options";
import type { ObjectLayout } from "../../shared/layouts";
import { shortHash } from "../../shared/names";
import { readArgs } from "../../shared/options";
import { kubernetesName, standardLabels } from "../cluster/labels";
import { fluentBitConfig } from "./fluent-bit";
import { fluentdConfig } from "./fluentd";
import { checkLogSidecar, DEFAULT_SHUTDOWN_SECONDS, logFolders, type LogSidecarArgs } from "./options";
import { KEEPERS, keeperSource } from "./plan";
import { type SidecarParts, withSidecar } from "./pod";

const COLUMNS = [
  { name: "log_file", type: "string" },
  { name: "kubernetes", type: "struct<namespace_name:string,pod_name:string,application:string,host:string>" },
];

const [CONFIG_VOLUME, STATE_VOLUME] = ["logflume-config", "logflume-state"];

// oxlint-disable typescript/no-explicit-any -- Kubernetes input types cannot be part of a component's schema

/** Fluent Bit or Fluentd beside an application that writes its logs to files. `addTo` puts it in a pod spec. */
export class LogSidecar extends pulumi.ComponentResource {
  /** For the pod's `initContainers`, first: the sidecar, unless `native` is off. */
  readonly initContainers: pulumi.Output<any[]>;
  /** For the pod's `containers`: the sidecar, when `native` is off. */
  readonly containers: pulumi.Output<any[]>;
  /** For the pod's `volumes`. */
  readonly volumes: pulumi.Output<any[]>;
  /** For each container that writes the files. */
  readonly volumeMounts: pulumi.Output<any[]>;
  /** For the pod's `serviceAccountName`. */
  readonly serviceAccountName: pulumi.Output<string>;
  /** To add to the pod's `terminationGracePeriodSeconds`. */
  readonly shutdownSeconds: number;
  readonly configMap: k8s.core.v1.ConfigMap;
  readonly serviceAccount?: k8s.core.v1.ServiceAccount;
  /** Holds the credentials that were given as values. */
  readonly secret?: k8s.core.v1.Secret;
  /** The role, if one was created. */
  readonly role?: aws.iam.Role;
  readonly roleArn?: pulumi.Output<string>;
  /** The application's log group, if one was created. */
  readonly logGroup?: aws.cloudwatch.LogGroup;
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: LogSidecarArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("LogSidecar", name, args, checkLogSidecar);
    super(
      "logflume:index:LogSidecar",
      name,
      { ...recordedInputs(args), namespace: args.namespace, pods: args.pods },
      opts,
    );
    const { cluster, namespace, to = {}, agent = "fluent-bit", native = true, existingServiceAccount } = args;
    const application = kubernetesName(name, 50);
    const { serviceAccountName = application, metricsPort: port = DEFAULT_METRICS_PORT } = args;
    const source = `sidecar-${application}`;
    const labels = standardLabels("logflume-sidecar", name);

    // Manifests that are kept elsewhere refer to the ConfigMap and the Secret, so both have fixed names.
    const identity = { cluster, namespace, serviceAccountName, labels };
    const request = { identity, existingServiceAccount, secretName: source, defaultPrefix: `sidecar/${application}/` };
    const access = createAgentAccess(source, args, request, this);

    const render = agent === "fluentd" ? fluentdConfig : fluentBitConfig;
    const data = access.targets.apply((targets) => ({
      [configKeyOf(args, "sidecar")]: render({ options: args, targets, application, port }),
      [KEEPERS[agent]]: keeperSource(KEEPERS[agent]),
    }));
    // The pods may be in another stack. This tells the policy pack whose role the config runs with.
    const annotations = { "logflume.io/service-account": serviceAccountName };
    const metadata = { name: source, namespace, labels, annotations };
    this.configMap = new k8s.core.v1.ConfigMap(source, { metadata, data }, { parent: this });

    const hash = pulumi.unsecret(data.apply((files) => shortHash(JSON.stringify(files), 16)));
    const logMounts = logFolders(args).map((mountPath, index) => ({ name: `logflume-logs-${index}`, mountPath }));
    const plugin = { name: CONFIG_VOLUME, mountPath: `/fluentd/plugins/${KEEPERS.fluentd}`, subPath: KEEPERS.fluentd };
    const container = agentContainer(args, {
      name: "log-sidecar",
      configKey: configKeyOf(args, "sidecar"),
      configVolume: CONFIG_VOLUME,
      port,
      portName: "log-metrics",
      // The hash replaces the pods when the config changes.
      env: [...access.env, { name: "LOGFLUME_CONFIG_HASH", value: hash }],
      volumeMounts: [
        { name: STATE_VOLUME, mountPath: STATE_FOLDER },
        ...logMounts,
        ...(agent === "fluentd" ? [plugin] : []),
      ],
      securityContext: securityContextOf(args),
    });
    const config = { name: CONFIG_VOLUME, configMap: { name: pulumi.unsecret(this.configMap.metadata.name) } };
    const scratch = [STATE_VOLUME, ...logMounts.map((mount) => mount.name)];

    this.initContainers = pulumi.output(native ? [{ ...container, restartPolicy: "Always" }] : []);
    this.containers = pulumi.output(native ? [] : [container]);
    this.volumes = pulumi.output([config, ...scratch.map((volume) => ({ name: volume, emptyDir: {} }))]);
    this.volumeMounts = pulumi.output(logMounts);
    this.shutdownSeconds = args.shutdownSeconds ?? DEFAULT_SHUTDOWN_SECONDS;
    this.serviceAccountName = access.serviceAccountName;
    ({ serviceAccount: this.serviceAccount, secret: this.secret, logGroup: this.logGroup } = access);
    this.role = access.role?.resource;
    this.roleArn = access.role?.arn;
    this.layouts = agentLayouts(source, to, access.prefix, COLUMNS);
    const { initContainers, containers, roleArn } = this;
    this.registerOutputs({ serviceAccountName: this.serviceAccountName, roleArn, initContainers, containers });
  }

  /**
   * A pod spec with the sidecar, its volumes and its service account, and a longer termination period.
   * The log folders are mounted in the containers that `writers` names, or in all of them.
   */
  addTo(
    spec: pulumi.Input<k8s.types.input.core.v1.PodSpec>,
    writers?: string[],
  ): pulumi.Output<k8s.types.input.core.v1.PodSpec> {
    const { volumes, volumeMounts, serviceAccountName, shutdownSeconds } = this;
    const container = pulumi.all([this.initContainers, this.containers]).apply((lists) => lists.flat()[0]);
    const parts = pulumi.output({ container, volumes, volumeMounts, serviceAccountName, shutdownSeconds });
    return pulumi.output(spec).apply((pod) => parts.apply((known) => withSidecar(pod, known as SidecarParts, writers)));
  }
}

/** The runtime's default capabilities, but for DAC_OVERRIDE. Dropping them one by one needs none to be added back. */
const UNNEEDED =
  "AUDIT_WRITE CHOWN FOWNER FSETID KILL MKNOD NET_BIND_SERVICE NET_RAW SETFCAP SETGID SETPCAP SETUID SYS_CHROOT";

function securityContextOf({ runAsUser }: LogSidecarArgs): k8s.types.input.core.v1.SecurityContext {
  if (runAsUser) return { runAsUser, runAsNonRoot: true, capabilities: { drop: ["ALL"] } };
  return { runAsUser: 0, runAsNonRoot: false, capabilities: { drop: UNNEEDED.split(" ") } };
}
