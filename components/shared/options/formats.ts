import { isIP } from "node:net";

/** What `@format` asks of a string. */
export interface Format {
  accepts(text: string): boolean;
  expected: string;
  normalize?(text: string): string;
}

const matching = (pattern: RegExp, expected: string): Format => ({ accepts: (text) => pattern.test(text), expected });

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}

/** `/a/b` and `a/b/` both become `a/b/`; `/` is the whole bucket. */
export function normalizePrefix(text: string): string {
  return text
    .split("/")
    .filter(Boolean)
    .map((segment) => `${segment}/`)
    .join("");
}

/** The days that CloudWatch Logs offers for retention. */
export const RETENTION_DAYS = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653,
];

export const FORMATS: Record<string, Format> = {
  accountId: matching(/^\d{12}$/, "an account id of 12 digits"),
  region: matching(/^[a-z]{2,4}(-[a-z]+)+-\d{1,2}$/, "a region, such as eu-west-1"),
  arn: matching(/^arn:aws[a-z-]*:[a-z0-9-]+:[a-z0-9-]*:(\d{12}|aws)?:\S.*$/, "an ARN"),
  roleArn: matching(/^arn:aws[a-z-]*:iam::\d{12}:role\/[\w+=,.@/-]+$/, "the ARN of an IAM role"),
  oidcProviderArn: matching(/^arn:aws[a-z-]*:iam::\d{12}:oidc-provider\/\S+$/, "the ARN of an IAM OIDC provider"),
  zone: matching(/^[a-z]{2,4}(-[a-z]+)+-\d{1,2}[a-z]$/, "an availability zone, such as eu-west-1a"),
  roleName: matching(/^[\w+=,.@-]{1,64}$/, "a role name: up to 64 letters, digits and _+=,.@-"),
  externalId: matching(/^[\w+=,.@:/-]{2,1224}$/, "an external id: 2 to 1,224 letters, digits and _+=,.@:/-"),
  kmsKeyArn: matching(
    /^arn:aws[a-z-]*:kms:[a-z0-9-]+:\d{12}:key\/[\w-]+$/,
    "the full ARN of a KMS key (an alias would resolve in the writer's account)",
  ),
  logGroup: matching(/^[\w./#-]{1,512}$/, "a log group name: up to 512 letters, digits and _-/.#"),
  logGroupPattern: matching(
    /^[\w./#*-]{1,512}$/,
    "a log group name in which * stands for any text (not a regular expression)",
  ),
  rdsIdentifier: matching(
    /^(?=.{1,63}$)[a-z](-?[a-z0-9])*$/i,
    "an RDS identifier, not an ARN or an endpoint: up to 63 letters, digits and single hyphens, starting with a letter",
  ),
  dnsLabel: matching(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/, "up to 63 lower-case letters, digits and inner hyphens"),
  entryName: matching(/^[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?$/, "up to 40 lower-case letters, digits and inner hyphens"),
  prefix: {
    // IAM reads * ? and ${ as patterns, and Firehose, Fluent Bit and Fluentd have placeholders of their own.
    accepts: (text) => text.length <= 256 && !/[\p{Cc}*?$\\]|[!%]\{|%[A-Za-z]|(^|\/)\.\.?(\/|$)/u.test(text),
    expected: "a key prefix of up to 256 characters without control characters, dot segments, * ? $ \\ or placeholders",
    normalize: normalizePrefix,
  },
  bucketName: {
    accepts: (text) =>
      /^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(text) &&
      !/\.\.|^(xn--|sthree-|amzn-s3-demo-)|(-s3alias|--ol-s3|\.mrap|--x-s3|--table-s3)$/.test(text) &&
      !isIP(text),
    expected: "a bucket name: 3 to 63 lower-case letters, digits, dots and hyphens, with no reserved prefix or suffix",
  },
  url: {
    accepts: (text) => {
      const url = URL.parse(text);
      return url !== null && /^https?:$/.test(url.protocol) && !url.username && !url.password;
    },
    expected: "an http or https URL with no credentials in it",
  },
  cidr: {
    accepts: (text) => {
      const [, address = "", bits] = /^(.+)\/(\d{1,3})$/.exec(text) ?? [];
      return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
    },
    expected: "an address range, such as 203.0.113.0/24",
  },
  time: {
    accepts: (text) => {
      const [, day] = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(text) ?? [];
      // Date.parse rolls 30 February over into March.
      return !!day && !Number.isNaN(Date.parse(text)) && new Date(day).toISOString().startsWith(day);
    },
    expected: "a date or a time with its zone, such as 2026-01-31 or 2026-01-31T08:00:00Z",
  },
  timeZone: {
    accepts: (text) =>
      /^(UTC|[+-]\d\d:\d\d|[A-Z][\w-]*(\/[A-Z][\w+-]*)+)$/.test(text) &&
      succeeds(() => new Intl.DateTimeFormat("en", { timeZone: text })),
    expected: "a time zone, such as UTC, Europe/Paris or +09:00",
  },
  regex: { accepts: (text) => succeeds(() => new RegExp(text)), expected: "a regular expression" },
  retentionDays: {
    accepts: (text) => RETENTION_DAYS.includes(Number(text)),
    expected: `a retention that CloudWatch offers: ${RETENTION_DAYS.join(", ")}`,
  },
};
