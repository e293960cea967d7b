import { statementsHeldBy } from "../../iam/held-policies";
import { admitsAnyone } from "../../iam/openness";
import type { ResourceRule } from "../../rule";
import { BUCKET, BUCKET_ACL, BUCKET_POLICY } from "../../types";
import { objectsIn, valueAt } from "../../values";

const PUBLIC_ACLS = ["public-read", "public-read-write", "authenticated-read"];
const PUBLIC_GROUPS = /\/global\/(AllUsers|AuthenticatedUsers)$/;

export const bucketNotPublic: ResourceRule = {
  name: "bucket-not-public",
  summary: "No ACL or policy makes a bucket public.",
  reason: "Logs hold addresses, queries and tokens, and a public bucket hands them to anyone who learns its name.",
  remedy: "Name the principals, or add a condition on the caller's account, organization or network.",
  level: "mandatory",
  types: [...BUCKET, ...BUCKET_ACL, ...BUCKET_POLICY],
  checkResource(resource) {
    const { acl, grants } = resource.inputs;
    const allGrants = [...objectsIn(grants), ...objectsIn(valueAt(resource.inputs, "accessControlPolicy.grants"))];
    return [
      PUBLIC_ACLS.includes(acl) && `The ACL ${acl} makes the bucket public.`,
      allGrants.some((grant) => PUBLIC_GROUPS.test(grant.uri ?? grant.grantee?.uri)) &&
        "A grant makes the bucket public.",
      ...statementsHeldBy(resource, "Allow")
        .filter(admitsAnyone)
        .map(({ where }) => `${where} makes the bucket public.`),
    ];
  },
};
