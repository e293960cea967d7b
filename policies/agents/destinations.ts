import { UNKNOWN } from "../resource";
import type { Settings } from "./fluent-bit-config";

// In a name, `UNKNOWN` also stands for a part that differs from record to record.

export interface AssumedRole {
  roleArn?: string;
  externalId?: string;
}

export interface CloudWatchOutput extends AssumedRole {
  kind: "cloudWatch";
  region?: string;
  /** Every group that it may write to: a template's, and the fallback. */
  groups: string[];
  createsGroups: boolean;
  retentionDays?: number;
  /** What it calls beyond creating and writing. */
  otherActions?: string[];
  /** Why the agent refuses to start with this output. */
  refusal?: string;
}

export interface BucketOutput extends AssumedRole {
  kind: "bucket";
  region?: string;
  bucket: string;
  /** The fixed start of every key. */
  prefix: string;
  multipart: boolean;
  acl?: string;
}

export interface StreamOutput extends AssumedRole {
  kind: "firehose" | "kinesis";
  region?: string;
  stream: string;
}

export interface ServerOutput {
  kind: "loki" | "openSearch" | "other";
  plugin: string;
  /** Absent for an output whose address is built in. */
  url?: string;
  tenant?: string;
  /** For OpenSearch, whether requests are signed, and as whom. */
  signed?: AssumedRole & { region?: string };
}

/** Where an output of an agent sends records. */
export type AgentDestination = CloudWatchOutput | BucketOutput | StreamOutput | ServerOutput;

/** Outputs that deliver nowhere, or only serve metrics. */
const LOCAL = ["stdout", "null", "counter", "flowcounter", "file", "exit", "prometheus_exporter", "vivo_exporter"];

export function fluentBitDestination(output: Settings): AgentDestination | undefined {
  const { name: plugin } = output;
  const aws = { region: output.get("region"), roleArn: output.get("role_arn"), externalId: output.get("external_id") };
  if (LOCAL.includes(plugin)) return undefined;
  if (plugin === "cloudwatch_logs" || plugin === "cloudwatch") {
    // The first has record accessors in a template of their own, and the older plugin has $(…) in the name.
    const template = output.get("log_group_template")?.replace(/\$(TAG(\[\d])?|\w+(\[[^\]]*])*)/g, UNKNOWN);
    const fallback = output.get("log_group_name")?.replace(/\$\([^)]*\)/g, UNKNOWN);
    const groups = [template, fallback].filter((group) => group !== undefined);
    const retentionDays = Number(output.get("log_retention_days")) || undefined;
    const otherActions = plugin === "cloudwatch" ? ["logs:DescribeLogStreams"] : [];
    const createsGroups = output.isOn("auto_create_group");
    return {
      kind: "cloudWatch",
      ...aws,
      groups,
      createsGroups,
      retentionDays,
      otherActions,
      refusal: refusalOf(output),
    };
  }
  if (plugin === "s3") {
    const prefix = (output.get("s3_key_format") ?? "/fluent-bit-logs/").replace(/^\//, "").split(/[$%]/)[0]!;
    const [bucket = "", multipart] = [output.get("bucket"), !output.isOn("use_put_object")];
    if (output.get("endpoint") && !/\.amazonaws\.com/.test(output.get("endpoint")!)) {
      return { kind: "other", plugin, url: output.get("endpoint") };
    }
    const region = aws.region ?? "us-east-1";
    return { kind: "bucket", ...aws, region, bucket, prefix, multipart, acl: output.get("canned_acl") };
  }
  if (plugin === "kinesis_firehose" || plugin === "firehose") {
    return { kind: "firehose", ...aws, stream: output.get("delivery_stream") ?? "" };
  }
  if (plugin === "kinesis_streams" || plugin === "kinesis") {
    return { kind: "kinesis", ...aws, stream: output.get("stream") ?? "" };
  }
  if (plugin === "loki") return { kind: "loki", plugin, url: urlOf(output, 3100), tenant: tenantOf(output) };
  if (plugin === "es" || plugin === "opensearch") {
    const [region, roleArn, externalId] = ["region", "role_arn", "external_id"].map((key) => output.get(`aws_${key}`));
    const signed = output.isOn("aws_auth") ? { region, roleArn, externalId } : undefined;
    return { kind: "openSearch", plugin, url: urlOf(output, 9200), signed };
  }
  return { kind: "other", plugin, url: output.get("host") && urlOf(output) };
}

function refusalOf(output: Settings): string | undefined {
  if (!output.get("region")) return `Fluent Bit does not start: the ${output.name} output has no region. Add one.`;
  const names = ["log_stream_name", "log_stream_prefix"].filter((key) => output.get(key));
  if (output.name !== "cloudwatch_logs" || names.length === 1) return undefined;
  return "Fluent Bit does not start: the cloudwatch_logs output takes exactly one of log_stream_name and log_stream_prefix.";
}

function urlOf(output: Settings, defaultPort?: number): string {
  const port = output.get("port") ?? defaultPort;
  return `${output.isOn("tls") ? "https" : "http"}://${output.get("host") ?? "127.0.0.1"}${port ? `:${port}` : ""}`;
}

function tenantOf(output: Settings): string | undefined {
  const inHeader = output.all("header").find((header) => /^x-scope-orgid\s/i.test(header));
  return output.get("tenant_id") ?? inHeader?.split(/\s+/)[1] ?? (output.get("tenant_id_key") && UNKNOWN);
}
