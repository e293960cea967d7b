// A bucket's settings, whether they are resources of their own or the bucket's older inline arguments.
import type { Graph, Link } from "./graph";
import { type Properties, type Resource, UNKNOWN } from "./resource";
import * as types from "./types";
import { holdsUnknown, isUnknown, listOf, objectsIn, valueAt } from "./values";

const onBucket = (from: string[]): Link => ({ from, path: "bucket", to: types.BUCKET });

export const ENCRYPTION = onBucket(types.BUCKET_ENCRYPTION);
export const LIFECYCLE = onBucket(types.BUCKET_LIFECYCLE);
export const NOTIFICATIONS = onBucket(types.BUCKET_NOTIFICATION);
export const OWNERSHIP = onBucket(types.BUCKET_OWNERSHIP);
export const PUBLIC_ACCESS_BLOCKS = onBucket(types.BUCKET_PUBLIC_ACCESS_BLOCK);
export const VERSIONING = onBucket(types.BUCKET_VERSIONING);

export interface Encryption {
  /** `AES256`, `aws:kms`, `aws:kms:dsse` or `UNKNOWN`. */
  algorithm: string;
  /** The key's ARN, id or alias. With KMS and no key of its own, a bucket uses `alias/aws/s3`. */
  key?: string;
  hasBucketKey?: boolean;
}

/** The default encryption that the stack gives a bucket, if it gives one. */
export function encryptionOf(graph: Graph, bucket: Resource | string): Encryption | undefined {
  const { certain, possible } = graph.linkedTo(bucket, ENCRYPTION);
  const holder = certain[0] ?? (typeof bucket === "string" ? undefined : bucket);
  const paths = certain[0]
    ? ["rules.0.applyServerSideEncryptionByDefault"]
    : [
        "serverSideEncryptionConfiguration.rule.applyServerSideEncryptionByDefault",
        "serverSideEncryptionConfigurations.0.rules.0.applyServerSideEncryptionByDefaults.0",
      ];
  const path = paths.find((one) => valueAt(holder?.inputs, one));
  if (!holder || !path) return possible.length > 0 ? { algorithm: UNKNOWN, key: UNKNOWN } : undefined;

  const algorithm = String(valueAt(holder.inputs, `${path}.sseAlgorithm`));
  if (algorithm === "AES256") return { algorithm };
  const key = graph.arnAt(holder, `${path}.kmsMasterKeyId`, types.KEY) ?? "alias/aws/s3";
  const hasBucketKey = valueAt(holder.inputs, path.replace(/applyServerSide.*/, "bucketKeyEnabled")) === true;
  return { algorithm, key, hasBucketKey };
}

/** A lifecycle rule, with the inline and the separate form made alike. */
export interface LifecycleRule {
  id: string;
  isEnabled: boolean;
  prefix: string;
  /** It also selects by tag or by size. */
  isNarrowed: boolean;
  expirationDays?: number;
  expiresOnDate: boolean;
  noncurrentExpirationDays?: number;
  transitions: Transition[];
  noncurrentTransitions: Transition[];
  /** Some part of it is not known yet. */
  isUnknown: boolean;
}

export interface Transition {
  days: number;
  storageClass: string;
}

/** The rules that a lifecycle configuration, or a bucket itself, holds. */
export function lifecycleRulesIn({ type, inputs }: Resource): LifecycleRule[] {
  const given = listOf(types.BUCKET.includes(type) ? inputs.lifecycleRules : inputs.rules);
  return given.map((item, index) => {
    const [rule = {}] = objectsIn(item);
    const first = (name: string): Properties => objectsIn(rule[name] ?? rule[`${name}s`])[0] ?? {};
    const filters = [rule, first("filter"), ...objectsIn(first("filter").and)];
    const narrows = ({ tag, tags, objectSizeGreaterThan, objectSizeLessThan }: Properties) =>
      tag || Object.keys(tags ?? {}).length > 0 || objectSizeGreaterThan || objectSizeLessThan;
    return {
      id: typeof rule.id === "string" && !isUnknown(rule.id) ? rule.id : String(index + 1),
      isEnabled: rule.status === "Enabled" || rule.enabled === true,
      prefix: filters.map(({ prefix }) => prefix).find(Boolean) ?? "",
      isNarrowed: filters.some(narrows),
      expirationDays: daysIn(first("expiration")) || undefined,
      expiresOnDate: Boolean(first("expiration").date),
      noncurrentExpirationDays: daysIn(first("noncurrentVersionExpiration")) || undefined,
      transitions: transitionsIn(rule.transitions),
      noncurrentTransitions: transitionsIn(rule.noncurrentVersionTransitions),
      isUnknown: holdsUnknown(item),
    };
  });
}

/** Every lifecycle rule of a bucket, and whether there may be more that cannot be seen yet. */
export function lifecycleOf(graph: Graph, bucket: Resource): { rules: LifecycleRule[]; isPartial: boolean } {
  const { certain, possible } = graph.linkedTo(bucket, LIFECYCLE);
  const rules = (certain.length > 0 ? certain : [bucket]).flatMap(lifecycleRulesIn);
  return { rules, isPartial: possible.length > 0 || rules.some((rule) => rule.isUnknown) };
}

function daysIn({ days, noncurrentDays }: Properties): number | undefined {
  return [days, noncurrentDays].find((value) => typeof value === "number");
}

function transitionsIn(value: unknown): Transition[] {
  return objectsIn(value).flatMap((transition) => {
    const days = daysIn(transition);
    return days === undefined || transition.date ? [] : { days, storageClass: String(transition.storageClass) };
  });
}
