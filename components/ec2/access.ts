import * as pulumi from "@pulumi/pulumi";
import type { BucketTarget } from "../../runtime/shared/settings";
import { allow, type Statement, type Statements } from "../shared/iam";
import { FORMATS } from "../shared/options/formats";
import { placementOf } from "../shared/placement";
import { KEY_ACTIONS } from "../storage/access";
import { type BucketRequest, grantBucket } from "../storage/grant";
import type { BucketAccess } from "../storage/writers";
import { isOn } from "./fluentd-config";
import type { HostLogShipperArgs } from "./options";
import type { HostObjectOptions } from "./s3-options";

/** What the S3 output calls, given its options. */
function accessFor({ keyFormat, acl, pluginOptions: given = {} }: HostObjectOptions): BucketAccess[] {
  const checksObject = keyFormat?.includes("%{index}") || isOn(given.check_object);
  const needs: [BucketAccess, unknown][] = [
    ["write", true],
    ["acl", acl ?? Object.keys(given).find((key) => key === "acl" || key.startsWith("grant_"))],
    ["tag", given.tagging],
    ["read", checksObject],
    // Without it, S3 answers 403 for a key that is free.
    ["listAll", checksObject || isOn(given.check_bucket)],
    ["list", isOn(given.check_apikey_on_start)],
  ];
  return needs.flatMap(([access, needed]) => (needed ? [access] : []));
}

export interface HostAccess {
  statements: Statements;
  target: pulumi.Output<BucketTarget>;
}

/** What the hosts' role needs, and where they write. */
export function grantHosts(request: BucketRequest, args: HostLogShipperArgs, parent: pulumi.Resource): HostAccess {
  const { to, endpoint, session, objects = {} } = args;
  if (endpoint?.keysSecretArn) {
    const { keysSecretArn, keysKmsKeyArn } = endpoint;
    const target = pulumi.all([pulumi.output(to.bucket), placementOf(parent)]).apply(([bucket, here]) => {
      return { name: bucket.name, region: bucket.region ?? here.region, prefix: request.prefix, accountId: "" };
    });
    const decrypt = keysKmsKeyArn ? [allow("kms:Decrypt", keysKmsKeyArn)] : [];
    return { target, statements: [allow("secretsmanager:GetSecretValue", keysSecretArn), ...decrypt] };
  }

  const grant = grantBucket(to.bucket, { ...request, access: accessFor(objects) }, parent);
  const target = pulumi.all([grant.target, session?.externalId]).apply(([granted, externalId]) => {
    if (session && !granted.roleArn) {
      throw new pulumi.RunError(`${request.name} has session options, but its bucket has no role to assume.`);
    }
    return { ...granted, externalId: externalId ?? granted.externalId };
  });
  const ownKey = grant.target.apply((granted) => ownKeyStatements(objects.pluginOptions?.ssekms_key_id, granted));
  return { target, statements: [grant.statements, ownKey] };
}

/** For objects that name a key other than the bucket's. */
function ownKeyStatements(key: string | undefined, { kmsKeyArn, roleArn }: BucketTarget): Statement[] {
  if (!key || key === kmsKeyArn) return [];
  if (!roleArn && FORMATS.kmsKeyArn?.accepts(key)) return [allow(KEY_ACTIONS, key)];
  const reason = roleArn ? `${roleArn} may use only the bucket's key` : "it is not a key's full ARN";
  throw new pulumi.RunError(`ssekms_key_id ${key} cannot be granted: ${reason}.`);
}
