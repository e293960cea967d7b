import { accountInArn, bucketNameIn, splitArn } from "../arn";
import { encryptionOf, OWNERSHIP } from "../buckets";
import type { Graph } from "../graph";
import type { RequestContext } from "../iam/context";
import { placeInArn, sameAccount } from "../places";
import { type Resource, UNKNOWN } from "../resource";
import { BUCKET, ROLE } from "../types";
import { isUnknown, knownText, valueAt } from "../values";
import { type End, type Hop, verdictOf } from "./flow";
import { type Caller, signIn, step } from "./hops";
import { isAwsManagedKey, keyArnOf } from "./keys";

export interface BucketUse extends Caller {
  /** The bucket's name or ARN. */
  bucket: string;
  /** What every key starts with. The rest may be any text. */
  prefix?: string;
  /** The owner, the region and the default key of a bucket outside the stack, as far as the caller states them. */
  outside?: { account?: string; region?: string; kmsKeyArn?: string };
  /** Actions on objects. */
  objectActions?: string[];
  /** Actions on the bucket itself. `s3:ListBucket` is asked for the prefix. */
  bucketActions?: string[];
  /** Actions on the key, if the objects have one. */
  keyActions?: string[];
  /** The key that the caller names in its requests, in place of the bucket's. */
  kmsKey?: string;
  /** The canned ACL that the caller sends. */
  acl?: string;
}

/** A role writes under a prefix: through the role that it assumes, if any, to the bucket and its key. */
export function writeToBucket(graph: Graph, use: BucketUse): Hop[] {
  // A multipart upload decrypts its parts.
  return useBucket(graph, {
    objectActions: ["s3:PutObject"],
    keyActions: ["kms:GenerateDataKey", "kms:Decrypt"],
    ...use,
  });
}

export function readFromBucket(graph: Graph, use: BucketUse): Hop[] {
  return useBucket(graph, { objectActions: ["s3:GetObject"], keyActions: ["kms:Decrypt"], ...use });
}

/** A bucket as the end of a flow. */
export function bucketEnd(
  graph: Graph,
  { bucket, prefix = "", outside }: Pick<BucketUse, "bucket" | "prefix" | "outside">,
): End {
  const resource = graph.find(BUCKET, bucketNameIn(bucket));
  const name = resource && isUnknown(graph.nameOf(resource)) ? resource.name : bucketNameIn(bucket);
  const account = resource ? graph.placeOf(resource).account : outside?.account;
  return { name: `s3://${name}/${prefix}`, account, urn: resource?.urn };
}

function useBucket(graph: Graph, use: BucketUse): Hop[] {
  const { prefix = "", outside = {}, objectActions = [], bucketActions = [], kmsKey, acl } = use;
  const { hops, principal, ask } = signIn(graph, use);
  const name = bucketNameIn(use.bucket);
  const bucket = graph.find(BUCKET, name);
  const partition = splitArn(use.bucket)?.partition ?? splitArn(principal)?.partition ?? "aws";
  const bucketArn = bucket ? graph.arnOf(bucket) : `arn:${partition}:s3:::${name}`;
  const objectArn = `${bucketArn}/${prefix}${UNKNOWN}`;
  const resourceAccount = knownText(outside.account);

  const encryption = encryptionOf(graph, bucket ?? name);
  const headers: RequestContext = {
    "s3:x-amz-acl": acl,
    "s3:x-amz-server-side-encryption": kmsKey && "aws:kms",
    // AWS does not say whether a bucket's default key fills this in.
    "s3:x-amz-server-side-encryption-aws-kms-key-id": kmsKey ?? (encryption?.key && UNKNOWN),
    ...use.context,
  };
  for (const action of new Set([...objectActions, ...(acl ? ["s3:PutObjectAcl"] : [])])) {
    hops.push(ask(action, objectArn, { resourceAccount, context: action.startsWith("s3:Put") ? headers : {} }));
  }
  for (const action of bucketActions) {
    const context = action === "s3:ListBucket" ? { "s3:prefix": prefix + UNKNOWN, ...use.context } : {};
    hops.push(ask(action, bucketArn, { resourceAccount, context }));
  }
  if (bucket && acl) hops.push(...aclAccepted(graph, bucket, principal, acl));

  const key = kmsKey ?? (encryption || bucket ? encryption?.key : outside.kmsKeyArn);
  if (!use.keyActions?.length) return hops;
  // Its policy may be in the stack while the bucket is not.
  if (!key && !bucket && !encryption && !use.outside && verdictOf(hops) === "delivers") {
    const reason = `The bucket ${name} is outside this stack, so it cannot be seen whether it encrypts with a key.`;
    return [...hops, step(principal, bucketArn, "unknown", reason)];
  }
  if (!key) return hops;
  if (isAwsManagedKey(key)) return [...hops, managedKeyHop(graph, principal, bucket, resourceAccount)];
  const keyArn = keyArnOf(graph, key, bucket);
  const region = (bucket && graph.placeOf(bucket).region) ?? outside.region ?? placeInArn(keyArn).region ?? UNKNOWN;
  const keyRegion = placeInArn(keyArn).region;
  if (keyRegion && keyRegion !== region) {
    const reason = `The key ${keyArn} is in ${keyRegion}, and S3 only uses keys of the bucket's region. Use a key in ${region}.`;
    hops.push(step(principal, keyArn, "blocked", reason));
  }
  const subject = !bucket ? bucketArn + UNKNOWN : encryption?.hasBucketKey ? bucketArn : objectArn;
  const context = {
    "kms:ViaService": `s3.${region}.amazonaws.com`,
    "kms:EncryptionContext:aws:s3:arn": subject,
    "aws:ViaAWSService": "true",
  };
  // S3 calls KMS, so the request does not leave through the caller's network.
  return [...hops, ...use.keyActions.map((action) => ask(action, keyArn, { context, network: undefined }))];
}

function aclAccepted(graph: Graph, bucket: Resource, principal: string, acl: string): Hop[] {
  if (acl === "bucket-owner-full-control" || isUnknown(acl)) return [];
  const { certain, possible } = graph.linkedTo(bucket, OWNERSHIP);
  const ownership = certain[0] ? valueAt(certain[0].inputs, "rule.objectOwnership") : "BucketOwnerEnforced";
  if (ownership !== "BucketOwnerEnforced" || possible.length > 0) return [];
  const reason =
    `The bucket "${bucket.name}" has ACLs turned off, so it refuses s3:PutObject from ${principal} with the ACL ${acl}. ` +
    "Send no ACL, or bucket-owner-full-control.";
  return [step(principal, graph.arnOf(bucket), "blocked", reason)];
}

/** The key `aws/s3` serves every role of its own account, and nobody else. */
function managedKeyHop(graph: Graph, principal: string, bucket: Resource | undefined, account?: string): Hop {
  const role = graph.find(ROLE, principal);
  const home = role ? graph.placeOf(role) : { account: accountInArn(principal) };
  const isService = !splitArn(principal) && !isUnknown(principal);
  const isOwn = !isService && sameAccount(home, bucket ? graph.placeOf(bucket) : { account });
  if (isOwn === undefined) {
    return step(
      principal,
      "alias/aws/s3",
      "unknown",
      `The key aws/s3 serves one account, and it cannot be seen whether ${principal} is in it.`,
    );
  }
  const reason =
    `${principal} may not kms:GenerateDataKey on the key aws/s3, which serves only the roles of the bucket's account. ` +
    "Its policy takes no statement, so encrypt the bucket with a customer managed key.";
  return step(principal, "alias/aws/s3", isOwn ? "delivers" : "blocked", reason);
}
