import * as pulumi from "@pulumi/pulumi";
import { grant, trustRoles, useRole } from "../shared/iam";
import { after } from "../shared/outputs";
import { assumeActions, identityStatements } from "./access";
import type { LogBucketArgs } from "./bucket-options";
import type { AssumedRole, BucketWriter } from "./writers";

export interface WrittenBucket {
  arn: pulumi.Input<string>;
  region: pulumi.Input<string>;
  kmsKeyArn?: pulumi.Input<string>;
}

/** A role in the bucket's account that only the writer's roles can assume, and that can work only under its prefix. */
export function createWriterRole(
  name: string,
  writer: BucketWriter,
  bucket: WrittenBucket,
  { externalId: sharedExternalId, permissionsBoundaryArn, tags }: LogBucketArgs,
  parent: pulumi.Resource,
): AssumedRole {
  const { prefix, access, externalId = sharedExternalId } = writer;
  const trust = trustRoles(writer.roleArns, assumeActions(writer.sessionTags), externalId);
  const role = useRole(name, { trust: [trust], role: { name: writer.roleName, permissionsBoundaryArn }, tags }, parent);
  const statements = pulumi
    .output(bucket)
    .apply(({ arn: bucketArn, region, kmsKeyArn }) =>
      identityStatements({ bucketArn, prefix, access, kind: "role", crossAccount: false }, region, kmsKeyArn),
    );
  const policy = grant(name, role, [statements], parent);
  return { roleArn: after([policy], role.arn), externalId };
}
