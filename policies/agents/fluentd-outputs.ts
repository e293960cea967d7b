import { UNKNOWN } from "../resource";
import type { AgentDestination, AssumedRole, BucketOutput, CloudWatchOutput } from "./destinations";
import type { FluentdConfig, FluentdSection } from "./fluentd-config";

/** An output that sends records off the machine. */
export interface FluentdOutput {
  /** The `<match>`, or a `<store>` inside it. */
  section: FluentdSection;
  /** The tag pattern of the `<match>`. */
  pattern: string;
  destination: AgentDestination;
  /** What it asks of S3 beside putting objects. */
  bucketChecks: BucketCheck[];
  /** The policy that narrows the session of its assumed role. */
  sessionPolicy?: string;
  /** Whether it signs with keys of its own, and not as the role that it runs under. */
  hasOwnKeys: boolean;
  buffersOnDisk: boolean;
  /** Without this, Fluentd discards a chunk after 72 hours, or after `retry_max_times`. */
  retriesForever: boolean;
}

export interface BucketCheck {
  action: string;
  /** `prefix` lists the keys under the output's path. */
  on: "bucket" | "prefix" | "objects";
  /** The parameter that causes it. */
  parameter: string;
}

/** Outputs that deliver nowhere, or hand records on inside Fluentd. */
const LOCAL = ["null", "stdout", "file", "relabel", "rewrite_tag_filter", "route", "detect_exceptions", "prometheus"];

export function fluentdOutputs({ root }: FluentdConfig): FluentdOutput[] {
  return root.all("match").flatMap((match) =>
    [match, ...match.all("store")]
      .filter((section) => !LOCAL.includes(section.type) && !section.child("store"))
      .map((section) => {
        const buffer = section.child("buffer");
        const destination = destinationOf(section);
        return {
          section,
          pattern: match.argument,
          destination,
          bucketChecks: destination.kind === "bucket" ? bucketChecksOf(section) : [],
          sessionPolicy: section.child("assume_role_credentials")?.get("policy"),
          hasOwnKeys: ["aws_key_id", "aws_profile", "aws_credential_process"].some((key) => section.get(key)),
          buffersOnDisk: /^file(_single)?$/.test(buffer?.type ?? section.get("buffer_type") ?? ""),
          retriesForever: buffer?.isOn("retry_forever") ?? section.isOn("disable_retry_limit"),
        };
      }),
  );
}

/** Whether two processes with this S3 output can pick the same key. */
export function keysCanCollide(output: FluentdSection): boolean {
  const key = `${output.get("path")} ${output.get("s3_object_key_format")}`;
  const differs = key.includes(UNKNOWN) || /\$\{chunk_id\}|%\{(uuid_flush|hex_random|hostname)\}/.test(key);
  return output.type === "s3" && !differs;
}

function destinationOf(output: FluentdSection): AgentDestination {
  const { type: plugin } = output;
  const region = output.get("region");
  if (plugin === "s3") {
    const url = output.get("s3_endpoint");
    return url && !/\.amazonaws\.com/.test(url) ? { kind: "other", plugin, url } : bucketOf(output);
  }
  if (plugin === "cloudwatch_logs") return cloudWatchOf(output);
  if (plugin === "kinesis_firehose") {
    return { kind: "firehose", region, ...roleOf(output), stream: output.get("delivery_stream_name") ?? "" };
  }
  if (/^kinesis_streams(_aggregated)?$/.test(plugin)) {
    return { kind: "kinesis", region, ...roleOf(output), stream: output.get("stream_name") ?? "" };
  }
  if (plugin === "loki") return { kind: "loki", plugin, url: output.get("url"), tenant: output.get("tenant") };
  const host = output.get("host") ?? output.child("server")?.get("host");
  const url = output.get("endpoint") ?? output.get("url") ?? (host && `${output.get("scheme") ?? "http"}://${host}`);
  return { kind: "other", plugin, url };
}

function roleOf(output: FluentdSection): AssumedRole {
  const session = output.child("assume_role_credentials");
  return { roleArn: session?.get("role_arn"), externalId: session?.get("external_id") };
}

function bucketOf(output: FluentdSection): BucketOutput {
  const format = output.get("s3_object_key_format") ?? "%{path}%{time_slice}";
  const key = format.replaceAll("%{path}", () => output.get("path") ?? "");
  return {
    kind: "bucket",
    ...roleOf(output),
    region: output.get("s3_region"),
    bucket: output.get("s3_bucket") ?? "",
    prefix: /^(?:%%|\$(?!\{)|[^%$])*/.exec(key)![0].replaceAll("%%", "%"),
    multipart: false,
    acl: output.get("acl"),
  };
}

/** All three checks are on unless they are turned off. */
function bucketChecksOf(output: FluentdSection): BucketCheck[] {
  const checks: BucketCheck[] = [
    { parameter: "check_apikey_on_start", action: "s3:ListBucket", on: "prefix" },
    { parameter: "check_bucket", action: "s3:ListBucket", on: "bucket" },
    { parameter: "check_object", action: "s3:GetObject", on: "objects" },
    { parameter: "check_object", action: "s3:ListBucket", on: "bucket" },
  ];
  const tagging: BucketCheck = { parameter: "tagging", action: "s3:PutObjectTagging", on: "objects" };
  return [
    ...checks.filter(({ parameter }) => output.isOn(parameter, true)),
    ...(output.get("tagging") ? [tagging] : []),
  ];
}

function cloudWatchOf(output: FluentdSection): CloudWatchOutput {
  const assumes = output.isOn("aws_use_sts");
  return {
    kind: "cloudWatch",
    region: output.get("region"),
    roleArn: assumes ? output.get("aws_sts_role_arn") : undefined,
    externalId: assumes ? output.get("aws_sts_external_id") : undefined,
    groups: [output.get("log_group_name")?.replace(/\$\{[^}]*\}/g, UNKNOWN) ?? UNKNOWN],
    createsGroups: output.isOn("auto_create_stream"),
    retentionDays: Number(output.get("retention_in_days")) || undefined,
    otherActions: ["logs:DescribeLogGroups", "logs:DescribeLogStreams"],
  };
}
