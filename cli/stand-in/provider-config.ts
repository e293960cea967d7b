import { parseArn } from "../../components/shared/placement";
import type { Properties } from "../../policies/resource";
import type { ProviderPlace } from "./context";

/** The account of a provider whose config names none. */
export const STAND_IN_ACCOUNT = "111111111111";
const STAND_IN_REGION = "us-east-1";

const PARTITIONS = [
  { regions: "cn-", partition: "aws-cn", dnsSuffix: "amazonaws.com.cn" },
  { regions: "us-gov-", partition: "aws-us-gov", dnsSuffix: "amazonaws.com" },
  { regions: "eusc-", partition: "aws-eusc", dnsSuffix: "amazonaws.eu" },
];

/** The stack's keys for one package, without their namespace. */
export function defaultProviderConfig(packageName: string, config: Record<string, string>): Properties {
  const own = Object.entries(config).filter(([key]) => key.startsWith(`${packageName}:`));
  // The engine would keep these secret, and nothing here needs them.
  const harmless = own.filter(([key]) => !/accessKey|secretKey|token|kubeconfig|assumeRoleWithWebIdentity/i.test(key));
  return Object.fromEntries(harmless.map(([key, value]) => [key.slice(packageName.length + 1), value]));
}

/** Where an AWS provider with this config deploys. Lists in provider config travel as JSON. */
export function placeOf(config: Properties): ProviderPlace {
  const listOf = (value: unknown) => (typeof value === "string" && value.startsWith("[") ? JSON.parse(value) : value);
  const region: string = config.region || STAND_IN_REGION;
  const lastRole: string | undefined = listOf(config.assumeRoles)?.at?.(-1)?.roleArn;
  const [allowed] = [listOf(config.allowedAccountIds)].flat();
  const accountId = (lastRole && parseArn(lastRole).accountId) || String(allowed ?? STAND_IN_ACCOUNT);
  const { partition = "aws", dnsSuffix = "amazonaws.com" } = PARTITIONS.find((p) => region.startsWith(p.regions)) ?? {};
  return { partition, region, accountId, dnsSuffix };
}
