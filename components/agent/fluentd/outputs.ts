// The parameters of outputs whose plugins are not part of Fluentd. Each still needs a buffer.
import { type CloudWatchTarget, type FirehoseTarget, LOKI_VARIABLES, type LokiTarget } from "../targets";
import { type FluentdParams, fromEnv } from "./config";

/** `naming` holds the `log_group_name…` and `log_stream_name…` parameters. The target's group is the default. */
export function cloudWatchParams(target: CloudWatchTarget, naming: FluentdParams): FluentdParams {
  return {
    "@type": "cloudwatch_logs",
    region: target.region,
    log_group_name: "log_group_name_key" in naming ? undefined : target.logGroup,
    ...naming,
    // This creates groups too. Without it, what belongs in a new stream is dropped.
    auto_create_stream: true,
    retention_in_days: target.createWithRetentionDays,
    // Throttled events are otherwise discarded after 17 tries.
    put_log_events_disable_retry_limit: true,
    // One event above 1 MB voids its whole chunk. This many characters always fit.
    max_message_length: 260_000,
    log_rejected_request: true,
  };
}

export function firehoseParams({ region, streamName }: FirehoseTarget): FluentdParams {
  return {
    "@type": "kinesis_firehose",
    region,
    delivery_stream_name: streamName,
    drop_failed_records_after_batch_request_retries: false,
  };
}

export function lokiParams(target: LokiTarget, labels: Record<string, string>): FluentdParams {
  const basic = (name: string) => (target.auth === "basic" ? fromEnv(name) : undefined);
  return {
    "@type": "loki",
    url: target.url.replace(/\/+$/, ""),
    tenant: target.tenant,
    username: basic(LOKI_VARIABLES.username),
    password: basic(LOKI_VARIABLES.password),
    extra_labels: labels,
    line_format: "json",
  };
}
