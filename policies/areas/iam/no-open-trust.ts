import { statementsHeldBy } from "../../iam/held-policies";
import { admitsAnyone, restricts } from "../../iam/openness";
import type { ResourceRule } from "../../rule";
import { ROLE } from "../../types";

export const noOpenTrust: ResourceRule = {
  name: "no-open-trust",
  summary: "A role cannot be assumed by just anyone, or by every subject of an OIDC provider.",
  reason:
    "Anyone who learns the role's ARN gets its permissions. An external id is no secret, and does not prevent that.",
  remedy: "Name the principals, or add a condition on aws:PrincipalArn, aws:PrincipalOrgID or the token's sub.",
  level: "mandatory",
  types: ROLE,
  checkResource: (role) =>
    statementsHeldBy(role, "Allow").map((statement) => {
      const { kind, where, principals, conditions } = statement;
      if (kind !== "trust") return undefined;
      if (admitsAnyone(statement)) return `${where} is open: it trusts every AWS account.`;
      const trustsProvider = principals?.Federated?.some((one) => one.includes(":oidc-provider/"));
      const namesSubject = conditions.some((one) => !/:aud$|^(aws|sts):/i.test(one.key) && restricts(one));
      return trustsProvider && !namesSubject && `${where} is open: it trusts every subject of the identity provider.`;
    }),
};
