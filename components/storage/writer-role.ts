import * as pulumi from "@pulumi/pulumi";
import { grant, onlyRoles, type Statement, useRole } from "../shared/iam";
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
  const trust = pulumi.output(writer.roleArns).apply((roleArns): Statement => {
    const { Principal, Condition } = onlyRoles(roleArns);
    const asksForId = externalId === undefined ? undefined : { StringEquals: { "sts:ExternalId": externalId } };
    return {
      Effect: "Allow",
      Principal,
      Action: assumeActions(writer.sessionTags),
      Condition: { ...Condition, ...asksForId },
    };
  });
  const role = useRole(name, { trust: [trust], role: { name: writer.roleName, permissionsBoundaryArn }, tags }, parent);
  const statements = pulumi
    .output(bucket)
    .apply(({ arn: bucketArn, region, kmsKeyArn }) =>
      identityStatements({ bucketArn, prefix, access, kind: "role", crossAccount: false }, region, kmsKeyArn),
    );
  const policy = grant(name, role, [statements], parent);
  return { roleArn: after([policy], role.arn), externalId };
}
