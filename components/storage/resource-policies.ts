// What the bucket's and the key's own policies say. Everything here works on resolved values.
import type * as pulumi from "@pulumi/pulumi";
import { allow, type Conditions, onlyRoles, type Statement } from "../shared/iam";
import { parseArn, type Placement } from "../shared/placement";
import { bucketStatements, KEY_ACTIONS } from "./access";
import type { BucketWriter } from "./writers";

type Writer = pulumi.Unwrap<BucketWriter>;

export function denyPlainHttp(bucketArn: string): Statement {
  return {
    Sid: "TlsOnly",
    Effect: "Deny",
    Principal: "*",
    Action: "s3:*",
    Resource: [bucketArn, `${bucketArn}/*`],
    Condition: { Bool: { "aws:SecureTransport": "false" } },
  };
}

/** The statement that hands control of a key to its account's IAM policies. Without it the key is unmanageable. */
export function delegateKeyToAccount({ partition, accountId }: Placement): Statement {
  const root = `arn:${partition}:iam::${accountId}:root`;
  return { Sid: "AccountManagesKey", ...allow("kms:*", "*"), Principal: { AWS: root } };
}

export function bucketPolicyStatements(writers: Writer[], bucketArn: string, bucket: Placement): Statement[] {
  return writers.flatMap((writer) => {
    const { prefix, access, kind = "role" } = writer;
    const scoped = bucketStatements({ bucketArn, prefix, access, kind, crossAccount: true });
    const byService = [allow("s3:GetBucketAcl", bucketArn), allow("s3:PutObject", `${bucketArn}/${prefix}*`)];
    return [...forForeignRoles(scoped, writer, bucket), ...forExportTasks(byService, writer, bucket)];
  });
}

export function keyPolicyStatements(writers: Writer[], bucket: Placement): Statement[] {
  const useKey = [allow(KEY_ACTIONS, "*")];
  return writers.flatMap((writer) => [
    ...forForeignRoles(useKey, writer, bucket),
    ...forExportTasks(useKey, writer, bucket),
  ]);
}

/** A role in the bucket's own account needs only its own policy. */
function forForeignRoles(statements: Statement[], writer: Writer, bucket: Placement): Statement[] {
  const foreign = writer.roleArns.filter((arn) => parseArn(arn).accountId !== bucket.accountId);
  if ((writer.kind ?? "role") === "role" || foreign.length === 0) return [];
  const { Principal, Condition } = onlyRoles(foreign);
  return statements.map((statement) => ({
    ...statement,
    Principal,
    Condition: { ...statement.Condition, ...Condition },
  }));
}

function forExportTasks(statements: Statement[], writer: Writer, { partition, region }: Placement): Statement[] {
  if (writer.kind !== "export") return [];
  const accounts = [...new Set(writer.roleArns.map((arn) => parseArn(arn).accountId))];
  const Condition: Conditions = {
    StringEquals: { "aws:SourceAccount": accounts },
    ArnLike: { "aws:SourceArn": accounts.map((account) => `arn:${partition}:logs:${region}:${account}:log-group:*`) },
  };
  const Principal = { Service: `logs.${region}.amazonaws.com` };
  return statements.map((statement) => ({ ...statement, Principal, Condition }));
}

/** Two writers of one account need some of the same statements, and a policy's size is limited. */
export function withoutRepeats(statements: Statement[]): Statement[] {
  return [...new Map(statements.map((statement) => [JSON.stringify(statement), statement])).values()];
}
