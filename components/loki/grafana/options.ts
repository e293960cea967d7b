import type * as pulumi from "@pulumi/pulumi";
import type { RoleOptions } from "../../shared/iam";

/** A load balancer inside the VPC, on plain HTTP unless its annotations add a certificate. */
export interface GrafanaLoadBalancer {
  /**
   * The address ranges that may connect.
   * @format cidr
   * @minItems 1
   */
  cidrs: string[];
  /** More annotations for the Service. */
  annotations?: Record<string, pulumi.Input<string>>;
}

/** Grafana, with Loki and CloudWatch as data sources and a logs dashboard. */
export interface GrafanaOptions {
  /**
   * The password of the user `admin`.
   * @secret
   * @default a random one, made once and kept in a Secret
   */
  adminPassword?: pulumi.Input<string>;
  /**
   * Add CloudWatch as a data source, with a role that reads logs and metrics.
   * @default true
   */
  cloudWatch?: boolean;
  /**
   * The log groups that Grafana may query.
   * @format logGroupPattern
   * @minItems 1
   * @default every group of the account in this region
   */
  logGroups?: string[];
  /** The IAM role that reads CloudWatch. */
  role?: RoleOptions;
  /**
   * Let Grafana be reached from outside the cluster.
   * @default only from inside, or through `kubectl port-forward`
   */
  loadBalancer?: GrafanaLoadBalancer;
  /**
   * The Grafana image.
   * @default the pinned Grafana
   */
  image?: pulumi.Input<string>;
}
