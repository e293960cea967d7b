import { type LifecycleRule, lifecycleOf } from "../../buckets";
import { append, type Link } from "../../graph";
import type { Resource } from "../../resource";
import type { StackContext } from "../../rule";
import { BUCKET, BUCKET_LOGGING } from "../../types";
import { restingPrefixes } from "../pgbadger/retention";

const ACCESS_LOGS: Link = { from: BUCKET_LOGGING, path: "targetBucket", to: BUCKET };
const NAMED_FOR_LOGS = /(^|[^a-z])[Ll]og(s|ging)?([^a-z]|$)|[a-z]Logs?([^a-z]|$)/;

export interface StoredLogs {
  prefix: string;
  /** The enabled rules that expire some of the objects under the prefix. */
  expiries: LifecycleRule[];
}

/** The logs in a bucket, by prefix: those that a flow or S3's access logging writes, or else all, if its name says so. */
export function logsIn(bucket: Resource, { graph, flows }: StackContext): StoredLogs[] {
  const written = graph.once(logsIn, () => {
    const index = new Map<string | undefined, { kind: string; prefix: string }[]>();
    for (const { purpose, toUrn, to, kind } of flows) {
      if (purpose === "logs") append(index, toUrn, { kind, prefix: /^s3:\/\/[^/]*\/([^…]*)/.exec(to)?.[1] ?? "" });
    }
    return index;
  });
  const writers = written.get(bucket.urn) ?? [];
  const { rules, isPartial } = lifecycleOf(graph, bucket);
  // Loki's compactor expires its store, which a lifecycle rule would corrupt.
  if (isPartial || writers.some(({ kind }) => kind.includes("loki"))) return [];

  const accessLogs = graph.linkedTo(bucket, ACCESS_LOGS).certain.map(({ inputs }) => String(inputs.targetPrefix ?? ""));
  const resting = restingPrefixes(graph, bucket);
  const prefixes = new Set([...(resting ?? writers.map(({ prefix }) => prefix)), ...accessLogs]);
  if (prefixes.size === 0 && !resting && NAMED_FOR_LOGS.test(bucket.name)) prefixes.add("");
  const expiring = rules.filter((rule) => rule.isEnabled && (rule.expirationDays || rule.expiresOnDate));
  return [...prefixes].map((prefix) => ({
    prefix,
    expiries: expiring.filter((rule) => prefix.startsWith(rule.prefix) || rule.prefix.startsWith(prefix)),
  }));
}

export function describePrefix(prefix: string): string {
  return prefix ? `the logs under ${prefix}` : "the bucket's logs";
}
