import type * as pulumi from "@pulumi/pulumi";
import type { LokiDestination } from "./loki-destination";
import { type Mistake, under } from "./options";

/** An OpenSearch or Elasticsearch cluster that takes bulk requests. */
export interface OpenSearchDestination {
  /**
   * The base URL, without `/_bulk`.
   * @format url
   */
  url: pulumi.Input<string>;
  /**
   * The index, alias or data stream.
   * @pattern ^[a-z0-9][a-z0-9._-]{0,199}$
   * @default "logflume"
   */
  index?: string;
  /**
   * Add each record's date to the index, as in `logflume-2026.01.31`. Turn it off for an alias or a data stream.
   * @default true
   */
  dailyIndices?: boolean;
  /**
   * An Amazon OpenSearch Service domain. Requests are signed with the function's role, which is allowed to send them.
   * @pattern ^arn:aws[a-z-]*:es:[a-z0-9-]+:\d{12}:domain/[a-z0-9-]+$
   */
  domainArn?: pulumi.Input<string>;
  /**
   * The user for basic authentication.
   * @sensitive
   */
  username?: pulumi.Input<string>;
  /**
   * The password for basic authentication.
   * @secret
   */
  password?: pulumi.Input<string>;
  /**
   * An encoded Elasticsearch API key.
   * @secret
   */
  apiKey?: pulumi.Input<string>;
}

export const HttpBodyFormat = {
  /** One JSON object a line. */
  Ndjson: "ndjson",
  /** One JSON array. */
  Json: "json",
} as const;
export type HttpBodyFormat = (typeof HttpBodyFormat)[keyof typeof HttpBodyFormat];

/** An endpoint that takes records by POST, such as Fluentd's or a vendor's. */
export interface HttpDestination {
  /**
   * The full URL. It is deployed as plain text, so put a token in `secret`.
   * @format url
   */
  url: pulumi.Input<string>;
  /**
   * How a request holds its records.
   * @default "ndjson"
   */
  format?: HttpBodyFormat;
  /**
   * Compress requests.
   * @default false
   */
  gzip?: boolean;
  /** Headers that hold no secret. */
  headers?: Record<string, string>;
  /**
   * The header that carries `secret`.
   * @pattern ^[\w-]+$
   * @default "Authorization"
   */
  secretHeader?: string;
  /**
   * The whole value of that header, such as `Bearer abc`.
   * @secret
   */
  secret?: pulumi.Input<string>;
}

/** Where a function runs to reach private endpoints. The subnets need a route to the AWS APIs that it calls. */
export interface FunctionVpc {
  /**
   * Private subnets.
   * @pattern ^subnet-[0-9a-f]+$
   * @minItems 1
   * @maxItems 16
   */
  subnetIds: pulumi.Input<pulumi.Input<string>[]>;
  /**
   * Security groups that allow traffic to the destinations and to AWS.
   * @pattern ^sg-[0-9a-f]+$
   * @minItems 1
   * @maxItems 5
   */
  securityGroupIds: pulumi.Input<pulumi.Input<string>[]>;
}

/** The destinations of records, apart from the bucket. Every destination that is given gets every record. */
export interface RecordEndpoints {
  /**
   * The key prefix that the source writes under in the bucket, and is limited to.
   * @format prefix
   * @default the kind of source and its name, such as `collector/audit/`
   */
  prefix?: string;
  /** A Loki, by a URL that a function can reach. A cluster's own service names are not. */
  loki?: LokiDestination;
  /** Labels for every Loki stream, beside those of the source. */
  lokiLabels?: Record<string, string>;
  /** OpenSearch or Elasticsearch. */
  openSearch?: OpenSearchDestination;
  /** An HTTP endpoint. */
  http?: HttpDestination;
  /** Run the function in a VPC, for destinations that are private. */
  vpc?: FunctionVpc;
}

const mistake = (path: string, problem: string, remedy: string): Mistake[] => [{ path, problem, remedy }];

/** The mistakes in a `to`, in args or in stack config. Paths start below `to`. */
export function checkToRecords(to: RecordEndpoints & { bucket?: unknown }): Mistake[] {
  const { bucket, prefix, loki, lokiLabels, openSearch, http } = to;
  if (!bucket && !loki && !openSearch && !http) {
    return mistake("", "names no destination", "Add bucket, loki, openSearch or http.");
  }
  return [
    ...(prefix !== undefined && !bucket ? mistake("prefix", "has no bucket", "Add bucket, or remove it.") : []),
    ...(lokiLabels && !loki ? mistake("lokiLabels", "has no Loki", "Add loki, or remove it.") : []),
    ...under("lokiLabels", checkLabels(lokiLabels ?? {})),
    ...under("loki", loki ? [...checkLokiUrl(loki), ...checkCredentials(loki, ["bearerToken"])] : []),
    ...under("openSearch", openSearch ? checkCredentials(openSearch, ["apiKey", "domainArn"]) : []),
    ...under("http", http ? checkHeaders(http) : []),
  ];
}

function checkLabels(labels: Record<string, string>): Mistake[] {
  const names = Object.keys(labels);
  if (names.length > 8) return mistake("", "has too many labels", "Keep to 8: Loki takes 15, with the source's own.");
  return names
    .filter((name) => !/^(?!__)[A-Za-z_]\w*$/.test(name))
    .flatMap((name) => mistake(name, "is not a label name", "Use letters, digits and _, starting with a letter."));
}

function checkLokiUrl({ url }: LokiDestination): Mistake[] {
  if (typeof url !== "string") return [];
  const { hostname, pathname } = new URL(url);
  if (/\.svc(\.cluster\.local)?\.?$/.test(hostname)) {
    return mistake("url", "resolves only inside a cluster", "Give the address of a load balancer in front of Loki.");
  }
  return /\/api\/v1\/push\/?$/.test(pathname) ? mistake("url", "is the push URL", "Leave out /loki/api/v1/push.") : [];
}

function checkCredentials<To extends { username?: unknown; password?: unknown }>(
  to: To,
  others: (keyof To & string)[],
): Mistake[] {
  if ((to.username === undefined) !== (to.password === undefined)) {
    const missing = to.username === undefined ? "username" : "password";
    return mistake(missing, "is missing", "Basic authentication takes both a username and a password.");
  }
  const [first, second] = ["username" as const, ...others].filter((key) => to[key] !== undefined);
  return second ? mistake(second, `is given with ${first}`, "Keep one way to authenticate.") : [];
}

function checkHeaders({ headers = {}, secretHeader, secret }: HttpDestination): Mistake[] {
  if (secretHeader && secret === undefined) return mistake("secret", "is missing", "Add the value of secretHeader.");
  return Object.entries(headers).flatMap(([name, value]) => {
    const path = `headers.${name}`;
    if (/authorization|api-?key|token|secret/i.test(name)) {
      return mistake(path, "would be deployed as plain text", "Use secretHeader and secret.");
    }
    const isValid = /^[\w-]+$/.test(name) && /^[ -~]*$/.test(value);
    return isValid ? [] : mistake(path, "is not an HTTP header", "Use a name without spaces, and one line of ASCII.");
  });
}
