import type * as aws from "@pulumi/aws";
import type * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { createWorkloadIdentity, identityAnnotations } from "../../eks/cluster/identity";
import { kubernetesName, standardLabels } from "../../eks/cluster/labels";
import { recordedInputs } from "../../shared/common-options";
import { grant } from "../../shared/iam";
import type { LokiDestination } from "../../shared/loki-destination";
import { readArgs } from "../../shared/options";
import { after } from "../../shared/outputs";
import { placementOf } from "../../shared/placement";
import { grantBucket } from "../../storage/grant";
import { LogBucket } from "../../storage/log-bucket";
import type { BucketAccess } from "../../storage/writers";
import { createGrafana, type GrafanaResources } from "../grafana/grafana";
import { checkLoki } from "./check";
import { LokiLayout } from "./layout";
import { createNetworkPolicy, createServices } from "./network";
import type { LokiArgs } from "./options";
import { createWorkload, type LokiWorkload, type RoleContext } from "./workloads";

/** Loki tells a missing object from a forbidden one, and S3 only says which to a caller that may list the bucket. */
const STORE_ACCESS: BucketAccess[] = ["write", "multipart", "read", "delete", "listAll"];

/** Loki's folder in a supplied bucket. Two Lokis in one folder would be two compactors on one index. */
export function defaultLokiPrefix(name: string): string {
  return `${kubernetesName(`${name}-${pulumi.getStack()}`)}/`;
}

/** Loki on S3, from one pod up to separate writers, readers and query frontends, with Grafana if wanted. */
export class Loki extends pulumi.ComponentResource {
  /** What a source takes as `to.loki`. Whatever uses it is created once Loki is ready. */
  readonly destination: LokiDestination;
  /** The URL that takes pushes. */
  readonly pushUrl: pulumi.Output<string>;
  /** The base URL for queries. It stays the same at every size. */
  readonly queryUrl: pulumi.Output<string>;
  /** Writers that can be down while pushes still succeed. */
  readonly toleratedFailures: number;
  /** The bucket that holds the logs. */
  readonly bucketName: pulumi.Output<string>;
  /** The bucket, unless it was supplied. */
  readonly bucket?: aws.s3.Bucket;
  /** The role of Loki's pods. */
  readonly roleArn: pulumi.Output<string>;
  /** The role, unless it is an existing one. */
  readonly role?: aws.iam.Role;
  /** The service account of Loki's pods. */
  readonly serviceAccount: k8s.core.v1.ServiceAccount;
  /** Those of `writer`, `reader`, `query-frontend` and `compactor` that this size has. */
  readonly workloads: Record<string, LokiWorkload>;
  /** `push`, `query`, and those through which the pods find each other. */
  readonly services: Record<string, k8s.core.v1.Service>;
  /** The network policy, unless it is off. */
  readonly networkPolicy?: k8s.networking.v1.NetworkPolicy;
  /** Grafana, if it was asked for. */
  readonly grafana?: GrafanaResources;

  constructor(name: string, args: LokiArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("Loki", name, args, (read) => checkLoki(name, read));
    super("logflume:index:Loki", name, recordedInputs(args), opts);
    const { cluster, tags, kms, forceDestroy } = args;
    const layout = new LokiLayout(name, args);
    const { namespace, instance } = layout;

    const labels = standardLabels("loki", instance);
    const identity = createWorkloadIdentity(
      name,
      { cluster, namespace, serviceAccountName: instance, labels, podLabels: labels, role: args.role, tags },
      this,
    );
    const created = args.bucket
      ? undefined
      : new LogBucket(`${instance}-store`, { kms, forceDestroy, tags }, { parent: this });
    const prefix = args.prefix ?? (created ? "" : defaultLokiPrefix(name));
    const { statements, target } = grantBucket(
      created?.destination ?? args.bucket!,
      // Loki's S3 client cannot assume a second role.
      { name: `loki-${instance}`, roleArn: identity.role.arn, prefix, kind: "direct", access: STORE_ACCESS },
      this,
    );
    const policy = grant(name, identity.role, [statements], this);

    const context: RoleContext = {
      name,
      args,
      layout,
      store: pulumi.output({
        bucket: target.name,
        region: target.region,
        dnsSuffix: placementOf(this).dnsSuffix,
        prefix,
      }),
      // Writers flush as they stop, so they must go before their permissions do.
      serviceAccountName: after([policy], identity.serviceAccountName),
      podAnnotations: identityAnnotations(cluster, identity.role),
      parent: this,
    };
    this.workloads = Object.fromEntries(layout.roles.map((role) => [role.name, createWorkload(context, role)]));
    this.services = createServices(context, this.workloads);
    this.networkPolicy = createNetworkPolicy(context);
    this.grafana = args.grafana && createGrafana(context, args.grafana);

    const url = after([this.services.push], pulumi.output(layout.url("push")));
    this.queryUrl = after([this.services.query], pulumi.output(layout.url("query")));
    this.pushUrl = pulumi.interpolate`${url}/loki/api/v1/push`;
    this.destination = { url, queryUrl: this.queryUrl, tenant: args.tenants?.[0] };
    this.toleratedFailures = layout.toleratedFailures;
    this.bucketName = target.name;
    this.bucket = created?.bucket;
    this.roleArn = identity.role.arn;
    this.role = identity.role.resource;
    this.serviceAccount = identity.serviceAccount;

    if (layout.replicationFactor === 2) {
      const warning = "Two replicas tolerate no failure: each push needs both. Three tolerate one.";
      void pulumi.log.warn(warning, this);
    }
    const { destination, pushUrl, queryUrl, bucketName, roleArn, toleratedFailures } = this;
    this.registerOutputs({ destination, pushUrl, queryUrl, bucketName, roleArn, toleratedFailures });
  }
}
