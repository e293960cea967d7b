import { Context } from "../../iam/context";
import { parsePrincipal } from "../../iam/principal";
import { targetOf } from "../../iam/resource-policies";
import { readPolicies } from "../../iam/statements";
import { NO } from "../../iam/truth";
import { UNKNOWN } from "../../resource";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";

const STRANGER = parsePrincipal("arn:aws:iam::000000000000:role/anyone");

export const bucketTlsOnly: StackRule = {
  name: "bucket-tls-only",
  summary: "A bucket's policy refuses requests without TLS.",
  reason: "S3 also answers plain HTTP, so one misconfigured agent sends its logs in the clear.",
  remedy: 'Deny s3:* to "*" on the bucket and its objects, with the condition Bool aws:SecureTransport = false.',
  level: "advisory",
  types: BUCKET,
  checkInStack(bucket, { graph }) {
    const resource = `${graph.arnOf(bucket)}/${UNKNOWN}`;
    const { policies } = targetOf(graph, resource, "s3:PutObject");
    const aboutTls = policies.map((policy) => ({
      ...policy,
      statements: policy.statements.filter(({ conditions }) =>
        conditions.some(({ key }) => /^aws:SecureTransport$/i.test(key)),
      ),
    }));
    const context = new Context({ "aws:SecureTransport": "false" });
    const open = ["s3:PutObject", "s3:GetObject"].filter(
      (action) => readPolicies(aboutTls, { principal: STRANGER, action, resource, context }).denies === NO,
    );
    return open.length > 0 && `No statement refuses ${open.join(" or ")} without TLS.`;
  },
};
