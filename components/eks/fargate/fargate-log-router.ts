import type * as aws from "@pulumi/aws";
import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { agentLayouts } from "../../agent/layout";
import { recordedInputs } from "../../shared/common-options";
import { grant, type Statements, useRole } from "../../shared/iam";
import type { ObjectLayout } from "../../shared/layouts";
import { shortHash } from "../../shared/names";
import { OptionsError, readArgs } from "../../shared/options";
import { after } from "../../shared/outputs";
import type { Signal } from "../../shared/signals";
import type { ClusterConnection } from "../cluster/connection";
import { standardLabels } from "../cluster/labels";
import { checkFargateLogRouter } from "./check";
import { checkConfigSize, routerConfig } from "./config";
import { useDestinations, useRouterLog } from "./destinations";
import type { FargateLogRouterArgs } from "./options";

const NAMESPACE = "aws-observability";

const COLUMNS = [
  { name: "stream", type: "string" },
  { name: "kubernetes", type: "struct<namespace_name:string,pod_name:string,container_name:string>" },
];

/**
 * Configures the log router that AWS runs beside each pod on EKS Fargate. A cluster can have only one.
 * Give it a provider with `enableConfigMapMutable`: otherwise a change deletes the ConfigMap for a moment, and a pod
 * that starts in that moment never logs.
 */
export class FargateLogRouter extends pulumi.ComponentResource {
  /** Changes with the config. A pod reads that only as it starts, so put this in an annotation of its template. */
  readonly configHash: pulumi.Output<string>;
  /** Such an annotation. A workload that carries it is also created after the router. */
  readonly podAnnotations: Record<string, pulumi.Output<string>>;
  /** `aws-observability`. */
  readonly namespace: k8s.core.v1.Namespace;
  /** `aws-logging`. */
  readonly configMap: k8s.core.v1.ConfigMap;
  /** The created groups of the pods' logs. */
  readonly logGroups: aws.cloudwatch.LogGroup[];
  /** The group of the router's own log. */
  readonly routerLogGroup?: aws.cloudwatch.LogGroup;
  /** The stream to the bucket. */
  readonly stream?: aws.kinesis.FirehoseDeliveryStream;
  /** One policy for each pod execution role. */
  readonly policies: aws.iam.RolePolicy[];
  /** What `LogAlarms` watches. */
  readonly signals: Signal[];
  /** What `LogTables` queries. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: FargateLogRouterArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("FargateLogRouter", name, args, checkFargateLogRouter);
    super("logflume:index:FargateLogRouter", name, recordedInputs(args), opts);

    const destinations = useDestinations(name, args, this);
    const routerLog = useRouterLog(name, args, this);
    const statements = [
      ...destinations.statements,
      ...(routerLog ? [routerLog.statement] : []),
      ...(args.policyStatements ?? []),
    ];
    this.policies = grantToProfiles(name, args.cluster, statements, this);

    const data = destinations.targets.apply((targets) => {
      const rendered = routerConfig(args, targets);
      const mistakes = checkConfigSize(rendered);
      if (mistakes.length > 0) throw new OptionsError(`FargateLogRouter "${name}"`, mistakes);
      return rendered;
    });
    const labels = standardLabels("fargate-log-router", name);
    // Without this label, nothing validates the ConfigMap.
    const metadata = { name: NAMESPACE, labels: { ...labels, [NAMESPACE]: "enabled" } };
    this.namespace = new k8s.core.v1.Namespace(name, { metadata }, { parent: this });
    this.configMap = new k8s.core.v1.ConfigMap(
      name,
      { metadata: { name: "aws-logging", namespace: NAMESPACE, labels }, data },
      { parent: this, dependsOn: [this.namespace, ...this.policies] },
    );

    const hash = data.apply((files) => shortHash(JSON.stringify(files), 16));
    this.configHash = after([this.configMap], hash);
    this.podAnnotations = { "logflume.io/router-config": this.configHash };
    this.logGroups = destinations.logGroups;
    this.routerLogGroup = routerLog?.logGroup;
    this.stream = destinations.stream;
    this.signals = destinations.signals;
    this.layouts = agentLayouts(`fargate-${name}`, { bucket: args.to.bucket }, destinations.prefix, COLUMNS);
    this.registerOutputs({ configHash: this.configHash });
  }
}

/** Every pod's router reads the same config, and writes with the role of its own profile. */
function grantToProfiles(name: string, cluster: ClusterConnection, statements: Statements, parent: pulumi.Resource) {
  const profiles = statements.length > 0 ? (cluster.fargateProfiles ?? []) : [];
  const roles = profiles.map(({ podExecutionRoleArn }) => podExecutionRoleArn);
  return profiles
    .filter(({ podExecutionRoleArn }, index) => roles.indexOf(podExecutionRoleArn) === index)
    .map((profile) => {
      const role = useRole(name, { trust: [], role: { arn: profile.podExecutionRoleArn } }, parent);
      return grant(`${name}-${profile.name}`, role, statements, parent);
    });
}
