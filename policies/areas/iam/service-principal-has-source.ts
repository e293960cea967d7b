import { POLICY_HOLDERS, statementsHeldBy } from "../../iam/held-policies";
import type { ResourceRule } from "../../rule";
import { FUNCTION_PERMISSION } from "../../types";
import { isUnknown } from "../../values";

/** AWS's own trust policies for these have no source condition, and not all of them present a source. */
const TRUSTED_AS_THEY_ARE = /^(lambda|edgelambda|ec2|eks|pods\.eks)\./;
const NAMES_THE_SOURCE = /^(aws:source(arn|account|owner|orgid|orgpaths)$|sts:externalid$|kms:encryptioncontext:)/i;

export const servicePrincipalHasSource: ResourceRule = {
  name: "service-principal-has-source",
  summary: "A statement that admits an AWS service says on whose behalf.",
  reason:
    "A service acts for every customer, so without a source condition another account can have it use this access.",
  remedy: "Add a condition on aws:SourceAccount or aws:SourceArn.",
  level: "advisory",
  types: [...POLICY_HOLDERS, ...FUNCTION_PERMISSION],
  checkResource(resource) {
    const { principal, sourceArn, sourceAccount, principalOrgId } = resource.inputs;
    if (FUNCTION_PERMISSION.includes(resource.type)) {
      const isService = /\.amazonaws\.com/.test(principal);
      return (
        isService &&
        !sourceArn &&
        !sourceAccount &&
        !principalOrgId &&
        `The permission admits ${principal} with no source condition.`
      );
    }
    return statementsHeldBy(resource, "Allow").map(({ where, kind, principals, conditions }) => {
      const services = (principals?.Service ?? []).filter(
        (one) => !isUnknown(one) && !(kind === "trust" && TRUSTED_AS_THEY_ARE.test(one)),
      );
      const hasSource = conditions.some(({ key }) => NAMES_THE_SOURCE.test(key));
      return services.length > 0 && !hasSource && `${where} admits ${services.join(" and ")} with no source condition.`;
    });
  },
};
