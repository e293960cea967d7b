import type { Area } from "../../rule";
import { actionsAreNamed } from "./actions-are-named";
import { actionsExist } from "./actions-exist";
import { noHardCodedPartition } from "./no-hard-coded-partition";
import { noOpenResourcePolicy } from "./no-open-resource-policy";
import { noOpenTrust } from "./no-open-trust";
import { noStaticKeys } from "./no-static-keys";
import { noWildcardActions } from "./no-wildcard-actions";
import { noWildcardResources } from "./no-wildcard-resources";
import { onePolicyPerResource } from "./one-policy-per-resource";
import { policyIsWellFormed } from "./policy-is-well-formed";
import { servicePrincipalHasSource } from "./service-principal-has-source";

export const iam: Area = {
  title: "IAM",
  rules: [
    noWildcardActions,
    actionsAreNamed,
    noWildcardResources,
    actionsExist,
    policyIsWellFormed,
    onePolicyPerResource,
    noOpenTrust,
    noOpenResourcePolicy,
    servicePrincipalHasSource,
    noHardCodedPartition,
    noStaticKeys,
  ],
  finders: [],
};
