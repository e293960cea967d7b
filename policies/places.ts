import { accountInArn, partitionOfRegion, splitArn } from "./arn";
import type { Properties, Resource } from "./resource";
import { holdsUnknown, knownText, listOf, objectsIn, parseJson } from "./values";

/** Where a resource is. What cannot be seen is left out. */
export interface Place {
  partition?: string;
  region?: string;
  account?: string;
  /** Equal for providers that sign in the same way, and so share an account even when its id cannot be seen. */
  credentials?: string;
}

/** `undefined` when it cannot be told. */
export function sameAccount(a: Place, b: Place): boolean | undefined {
  if (a.account && b.account) return a.account === b.account;
  return a.credentials !== undefined && a.credentials === b.credentials ? true : undefined;
}

export function placeInArn(arn: unknown): Place {
  const parts = splitArn(arn);
  return { partition: knownText(parts?.partition), region: knownText(parts?.region), account: accountInArn(arn) };
}

/** What a resource's own ARN and its provider's config say. */
export function declaredPlace(resource: Resource, provider: Properties = {}): Place {
  const own = placeInArn(resource.outputs.arn);
  const asked = resource.inputs.region ?? resource.outputs.region ?? provider.region;
  const region = own.region ?? knownText(asked);
  // Lists and objects in a provider's config travel as JSON.
  const roles = parseJson(provider.assumeRoles ?? provider.assumeRole);
  const allowed = listOf(parseJson(provider.allowedAccountIds));
  const onlyAllowed = allowed.length === 1 ? knownText(String(allowed[0])) : undefined;
  const signIn = [provider.profile, provider.accessKey, roles, provider.assumeRoleWithWebIdentity, onlyAllowed];
  return {
    partition: own.partition ?? (region && partitionOfRegion(region)),
    region,
    account: own.account ?? accountInArn(objectsIn(roles).at(-1)?.roleArn) ?? onlyAllowed,
    credentials: holdsUnknown(signIn) ? resource.provider : JSON.stringify(signIn),
  };
}
