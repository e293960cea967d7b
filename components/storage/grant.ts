import * as pulumi from "@pulumi/pulumi";
import type { BucketTarget } from "../../runtime/shared/settings";
import { allow, type Statement } from "../shared/iam";
import { parseArn, placementOf } from "../shared/placement";
import { assumeActions, identityStatements } from "./access";
import type { BucketDestination } from "./destination";
import { type BucketAccess, type WriterKind, writerLists } from "./writers";

export interface BucketRequest {
  /** Unique among the bucket's writers, so it starts with the kind of source: `rds-orders`. */
  name: string;
  /** The source's role. The role itself must not depend on the destination, since the bucket's policy may name it. */
  roleArn: pulumi.Input<string>;
  prefix: string;
  kind?: WriterKind;
  access?: BucketAccess[];
  /** The role comes from EKS Pod Identity. */
  sessionTags?: boolean;
}

export interface BucketGrant {
  /** For the source's own role. */
  statements: pulumi.Output<Statement[]>;
  /** Where to write, and the role to assume first. Whatever uses it is created after the bucket's policy. */
  target: pulumi.Output<BucketTarget>;
  bucketArn: pulumi.Output<string>;
}

/** Asks a destination for access. A `LogBucket` in the same program also adds the source to its writers. */
export function grantBucket(
  destination: pulumi.Input<BucketDestination>,
  request: BucketRequest,
  source: pulumi.Resource,
): BucketGrant {
  const { prefix, access, sessionTags, kind = "role" } = request;
  const assumed = joinWriters(destination, request, source);
  const resolved = pulumi.all([pulumi.output(destination), placementOf(source), pulumi.output(assumed ?? {})]);

  const grant = resolved.apply(([given, here, joined]) => {
    const { name, region = here.region, kmsKeyArn, roleArn, externalId, ...rest } = { ...given, ...joined };
    const accountId = rest.accountId ?? (roleArn ? parseArn(roleArn).accountId : here.accountId);
    const bucketArn = `arn:${here.partition}:s3:::${name}`;
    const target: BucketTarget = { name, region, prefix, accountId, kmsKeyArn };
    if (roleArn && kind === "role") {
      const statements = [allow(assumeActions(sessionTags), roleArn)];
      return { bucketArn, statements, target: { ...target, roleArn, externalId } };
    }
    const scope = { bucketArn, prefix, kind, access, crossAccount: accountId !== here.accountId };
    return { bucketArn, statements: identityStatements(scope, region, kmsKeyArn), target };
  });
  return { statements: grant.statements, target: grant.target, bucketArn: grant.bucketArn };
}

function joinWriters(destination: pulumi.Input<BucketDestination>, request: BucketRequest, source: pulumi.Resource) {
  if (pulumi.Output.isInstance(destination) || destination instanceof Promise) return undefined;
  const writers = typeof destination.name === "object" ? writerLists.get(destination.name) : undefined;
  if (!writers) return undefined;
  // Accounts are only known later, and roles must be decided now. Another provider may mean another account.
  const providerOf = (resource: pulumi.Resource) => resource.getProvider("aws:iam/role:Role");
  const { roleArn, kind = "role", ...rest } = request;
  const writer = { ...rest, kind, roleArns: [roleArn] };
  if (providerOf(writers.owner) !== providerOf(source) || kind === "export") return writers.add(writer);

  // No role can be made for an existing bucket of another account, so its owner is told which statements to add.
  const { accountId, roleArn: roleToAssume } = writers.existing ?? {};
  if (kind === "role") return accountId && !roleToAssume ? writers.add({ ...writer, kind: "direct" }) : undefined;
  return accountId || roleToAssume ? writers.add(writer) : undefined;
}
