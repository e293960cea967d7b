import { isMapping } from "../components/shared/options/reader";
import { parseArn } from "../components/shared/placement";
import type { StackFile } from "./stack-file";

/** Options whose ARN can only be in the account that the stack deploys to. */
const OWN_ARN = /(role\.arn|oidcProviderArn|podExecutionRoleArn|permissionsBoundaryArn)$/i;

function* ownAccountsIn(value: unknown, path: string): Generator<string> {
  if (typeof value === "string" && OWN_ARN.test(path)) yield parseArn(value).accountId;
  // An entry with an account of its own is deployed there.
  if (typeof value !== "object" || value === null || (isMapping(value) && "account" in value)) return;
  for (const [key, item] of Object.entries(value)) yield* ownAccountsIn(item, `${path}.${key}`);
}

/**
 * With no credentials to ask, the stand-ins take the account from the provider's config. Where that names none, an
 * existing role or OIDC provider gives it away, and would otherwise count as another account's.
 */
export function withOwnAccount(file: StackFile): StackFile {
  const key = "aws:allowedAccountIds";
  if (key in file.config || "aws:assumeRoles" in file.config) return file;
  const account = [...ownAccountsIn(file.config, "")].find((id) => /^\d{12}$/.test(id));
  if (!account) return file;
  return { ...file, config: { ...file.config, [key]: [account] }, values: { ...file.values, [key]: `["${account}"]` } };
}
