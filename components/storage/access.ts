import { allow, type Statement } from "../shared/iam";
import type { BucketAccess, WriterKind } from "./writers";

/** What a writer may do, and where. */
export interface AccessScope {
  bucketArn: string;
  prefix: string;
  kind: WriterKind;
  access?: BucketAccess[];
  crossAccount: boolean;
}

const DEFAULT_ACCESS: Record<WriterKind, BucketAccess[]> = {
  role: ["write", "multipart"],
  direct: ["write", "multipart"],
  firehose: ["write", "multipart", "read", "listAll"],
  // The caller of an export task lists and deletes the partial output of a failed one.
  export: ["write", "list", "delete"],
};

const OBJECT_ACTIONS: Partial<Record<BucketAccess, string>> = {
  write: "s3:PutObject",
  multipart: "s3:AbortMultipartUpload",
  read: "s3:GetObject",
  delete: "s3:DeleteObject",
  acl: "s3:PutObjectAcl",
  tag: "s3:PutObjectTagging",
};

/** Multipart uploads decrypt their parts, so a writer needs both. */
export const KEY_ACTIONS = ["kms:GenerateDataKey", "kms:Decrypt"];

/** The S3 statements of a scope. The same ones serve in a role's policy and, with a principal, in the bucket's. */
export function bucketStatements({ bucketArn, prefix, kind, access: asked, crossAccount }: AccessScope): Statement[] {
  const access = new Set(asked ?? DEFAULT_ACCESS[kind]);
  // Firehose hands objects to another account with the bucket-owner-full-control ACL.
  if (kind === "firehose" && crossAccount) access.add("acl");

  const objectActions = [...access].flatMap((need) => OBJECT_ACTIONS[need] ?? []);
  const statements = objectActions.length > 0 ? [allow(objectActions, `${bucketArn}/${prefix}*`)] : [];
  if (kind === "firehose") {
    statements.push(allow(["s3:GetBucketLocation", "s3:ListBucket", "s3:ListBucketMultipartUploads"], bucketArn));
  } else if (access.has("listAll") || (access.has("list") && !prefix)) {
    statements.push(allow("s3:ListBucket", bucketArn));
  } else if (access.has("list")) {
    statements.push(allow("s3:ListBucket", bucketArn, { StringLike: { "s3:prefix": `${prefix}*` } }));
  }
  return statements;
}

/** Everything that a role needs in its own policy to use a scope. */
export function identityStatements(scope: AccessScope, region: string, kmsKeyArn: string | undefined): Statement[] {
  const statements = bucketStatements(scope);
  if (!kmsKeyArn) return statements;
  // No condition on the encryption context: a bucket key changes it from the object's ARN to the bucket's.
  // AWS does not say which service uses the key for the caller of an export task.
  const throughS3 = { StringEquals: { "kms:ViaService": `s3.${region}.amazonaws.com` } };
  const readsOnly = scope.access?.includes("write") === false;
  const actions = readsOnly ? ["kms:Decrypt"] : KEY_ACTIONS;
  return [...statements, allow(actions, kmsKeyArn, scope.kind === "export" ? undefined : throughS3)];
}

export function assumeActions(sessionTags: boolean | undefined): string[] {
  return sessionTags ? ["sts:AssumeRole", "sts:TagSession"] : ["sts:AssumeRole"];
}
