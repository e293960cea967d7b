import { accountInArn } from "../../arn";
import { encryptionOf } from "../../buckets";
import { isAwsManagedKey } from "../../flows/keys";
import { targetOf } from "../../iam/resource-policies";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";

export const sharedBucketHasOwnKey: StackRule = {
  name: "shared-bucket-has-own-key",
  summary: "A bucket that other accounts use is not encrypted with the key aws/s3.",
  reason: "That key's policy cannot be changed, so KMS refuses the other account whatever the bucket's policy allows.",
  remedy: "Use a customer managed key whose policy admits the other account, or AES256.",
  level: "mandatory",
  types: BUCKET,
  checkInStack(bucket, { graph, place: { account } }) {
    if (!isAwsManagedKey(encryptionOf(graph, bucket)?.key ?? "") || !account) return [];
    const { policies } = targetOf(graph, graph.arnOf(bucket), "s3:PutObject");
    const allowed = policies.flatMap(({ statements }) => statements).filter(({ effect }) => effect === "Allow");
    const admitted = allowed.flatMap(({ principals, conditions }) => [
      ...(principals?.AWS ?? []),
      ...conditions.flatMap(({ key, values }) =>
        /^aws:(Principal(Arn|Account)|SourceAccount)$/i.test(key) ? values : [],
      ),
    ]);
    const others = new Set(
      admitted.map((one) => accountInArn(one) ?? one).filter((one) => /^\d{12}$/.test(one) && one !== account),
    );
    return (
      others.size > 0 &&
      `The bucket admits the account ${[...others].join(" and ")}, which cannot use its key aws/s3 across accounts.`
    );
  },
};
