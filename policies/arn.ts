export interface Arn {
  partition: string;
  service: string;
  region: string;
  account: string;
  resource: string;
}

/** The parts of an ARN, or `undefined` for anything else. */
export function splitArn(text: unknown): Arn | undefined {
  const parts = typeof text === "string" ? /^arn:([^:]*):([^:]*):([^:]*):([^:]*):(.*)$/s.exec(text) : null;
  if (!parts) return undefined;
  const [, partition = "", service = "", region = "", account = "", resource = ""] = parts;
  return { partition, service, region, account, resource };
}

/** The account that an ARN names, if it names one. */
export function accountInArn(text: unknown): string | undefined {
  const account = splitArn(text)?.account;
  return account && /^\d{12}$/.test(account) ? account : undefined;
}

const PARTITIONS = { "cn-": "aws-cn", "us-gov-": "aws-us-gov", "eusc-": "aws-eusc" };

export function partitionOfRegion(region: string): string {
  return Object.entries(PARTITIONS).find(([start]) => region.startsWith(start))?.[1] ?? "aws";
}

/** The bucket's name in a bucket's ARN, an object's ARN, an `s3://` URL or a plain name. */
export function bucketNameIn(text: string): string {
  return (splitArn(text)?.resource ?? text.replace(/^s3:\/\//, "")).split("/")[0]!;
}

/** The group's name in a log group's ARN, a stream's ARN or a plain name. */
export function logGroupNameIn(text: string): string {
  return splitArn(text)?.resource.split(":")[1] ?? text;
}
