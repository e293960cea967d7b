import type { Condition, Statement } from "./document";

/** Keys that tie a request to known callers or to a known network. */
const NAMES_THE_CALLER = new RegExp(
  `^(${[
    "aws:(principal(arn|account|orgid|orgpaths|servicename(slist)?)|userid)",
    "aws:source(arn|account|owner|orgid|orgpaths|vpc|vpce|vpcarn|ip)",
    "aws:vpce(account|orgid|orgpaths)",
    "kms:calleraccount",
    "s3:dataaccesspoint(arn|account)",
  ].join("|")})$`,
  "i",
);

/** Whether a condition holds only for requests that have its key, with one of some particular values. */
export function restricts({ operator, key, values }: Condition): boolean {
  if (/not|null|ifexists|forallvalues/i.test(operator)) return false;
  // S3 counts a range wider than /8 as the public.
  const isAnything = (value: string) => /^[*?]+$/.test(value) || (/sourceip$/i.test(key) && /\/[0-7]$/.test(value));
  return !values.some(isAnything);
}

/** Whether an `Allow` statement admits callers from any account. */
export function admitsAnyone({ principals, notPrincipals, conditions }: Statement): boolean {
  const namesAnyone = notPrincipals !== undefined || (principals?.AWS?.includes("*") ?? false);
  return namesAnyone && !conditions.some((condition) => NAMES_THE_CALLER.test(condition.key) && restricts(condition));
}
