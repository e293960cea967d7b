// Every image and runtime that Logflume deploys. Each component has an option that overrides its own.

export const LAMBDA_RUNTIME = "nodejs24.x";

export const KUBERNETES_VERSION = "1.36";

/** Cluster Autoscaler embeds the scheduler, so it follows the cluster's minor version. */
export const clusterAutoscalerImage = (kubernetesVersion: string) =>
  `registry.k8s.io/autoscaling/cluster-autoscaler:v${kubernetesVersion}.0`;

export const FLUENT_BIT_IMAGE = "cr.fluentbit.io/fluent/fluent-bit:5.1.1";

export const FIRELENS_IMAGE = "public.ecr.aws/aws-observability/aws-for-fluent-bit:3.4.15";

export const FLUENTD_S3_IMAGE = "fluent/fluentd-kubernetes-daemonset:v1.19.3-debian-s3-1.1";
export const FLUENTD_CLOUDWATCH_IMAGE = "fluent/fluentd-kubernetes-daemonset:v1.19.3-debian-cloudwatch-1.1";

export const LOKI_IMAGE = "grafana/loki:3.7.6";
export const GRAFANA_IMAGE = "grafana/grafana:13.2.0";

/** What the aggregator runs on. */
export const NODE_IMAGE = "node:24.21.0-bookworm-slim";

/** The release line of fluent-package that hosts install, as its installers spell it. */
export const FLUENT_PACKAGE = "fluent-package6-lts";
export const ZSTD_GEM_VERSION = "~> 1.5";
export const COLUMNIFY_MODULE = "github.com/reproio/columnify/cmd/columnify@v0.1.1";

/** The checksum is that of the release's source archive, which is also Debian's `pgbadger_12.0.orig.tar.gz`. */
export const PGBADGER = {
  version: "12.0",
  sha256: "aaac57a573cf769e56d521bfe51c292a1290cb896f67a8751ffaa4db12f1f843",
  baseImage: "public.ecr.aws/lambda/nodejs:24",
};
