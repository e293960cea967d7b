import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { RecordTargets, SecretHeaders } from "../../runtime/sinks/settings";
import type { BucketDestination } from "../storage/destination";
import { type BucketGrant, type BucketRequest, grantBucket } from "../storage/grant";
import type { TagOptions } from "./common-options";
import type { Deferred } from "./function";
import { allow, type Statement, type Statements } from "./iam";
import { after } from "./outputs";
import { regionalArn } from "./placement";
import type { RecordEndpoints } from "./record-options";

export { checkToRecords } from "./record-options";

/** The `to` of a function that sends records. */
export interface ToRecords extends RecordEndpoints {
  /** A bucket, for gzipped JSON lines. */
  bucket?: pulumi.Input<BucketDestination>;
}

export interface RecordRequest extends TagOptions {
  /** What `grantBucket` is asked, where there is a bucket. `access` defaults to `write`, which is all the sink needs. */
  writer: BucketRequest;
}

export interface RecordGrant {
  /** For the function's role. */
  statements: Statements;
  /** The `to` of the function's settings, which `openSink` takes. */
  targets: Deferred<RecordTargets>;
  /** For `createFunction`. */
  overrides: Partial<aws.lambda.FunctionArgs>;
  bucket?: BucketGrant;
  /** Holds the credentials, if there are any. */
  secret?: aws.secretsmanager.Secret;
}

/** Everything that a function needs to send records to `to`. Call it synchronously, in the source's constructor. */
export function grantRecords(name: string, to: ToRecords, request: RecordRequest, source: pulumi.Resource) {
  const { loki, openSearch, http, vpc } = to;
  const bucket = to.bucket && grantBucket(to.bucket, { access: ["write"], ...request.writer }, source);
  const credentials = storeCredentials(name, to, request, source);
  const grant: RecordGrant = {
    bucket,
    secret: credentials?.secret,
    statements: [
      bucket?.statements ?? [],
      credentials ? allow("secretsmanager:GetSecretValue", credentials.arn) : [],
      openSearch?.domainArn ? allow("es:ESHttpPost", pulumi.interpolate`${openSearch.domainArn}/_bulk`) : [],
      vpc ? networkStatements(source) : [],
    ],
    overrides: vpc ? { vpcConfig: vpc } : {},
    targets: {
      bucket: bucket?.target,
      loki: loki && { url: loki.url, tenant: loki.tenant, labels: to.lokiLabels },
      openSearch: openSearch && {
        url: openSearch.url,
        index: openSearch.index ?? "logflume",
        dailyIndices: openSearch.dailyIndices ?? true,
        domainArn: openSearch.domainArn,
      },
      http: http && { url: http.url, format: http.format ?? "ndjson", gzip: http.gzip ?? false, headers: http.headers },
      secretArn: credentials?.arn,
    },
  };
  return grant;
}

function storeCredentials(name: string, to: ToRecords, { tags }: TagOptions, parent: pulumi.Resource) {
  const { loki, openSearch, http } = to;
  const headers = {
    loki: loki && authorization(loki, "Bearer", loki.bearerToken),
    openSearch: openSearch && authorization(openSearch, "ApiKey", openSearch.apiKey),
    http: http?.secret === undefined ? undefined : { [http.secretHeader ?? "Authorization"]: http.secret },
  } satisfies Record<keyof SecretHeaders, unknown>;
  if (Object.values(headers).every((given) => given === undefined)) return undefined;

  const description = "The credentials of a Logflume function's destinations";
  const secret = new aws.secretsmanager.Secret(`${name}-credentials`, { description, tags }, { parent });
  const version = new aws.secretsmanager.SecretVersion(
    `${name}-credentials`,
    { secretId: secret.id, secretString: pulumi.secret(pulumi.jsonStringify(headers)) },
    { parent },
  );
  return { secret, arn: after([version], secret.arn) };
}

function authorization(
  { username, password }: { username?: pulumi.Input<string>; password?: pulumi.Input<string> },
  scheme: string,
  token: pulumi.Input<string> | undefined,
) {
  if (token !== undefined) return { authorization: pulumi.interpolate`${scheme} ${token}` };
  if (username === undefined) return undefined;
  const pair = pulumi.interpolate`${username}:${password}`;
  return { authorization: pair.apply((text) => `Basic ${Buffer.from(text).toString("base64")}`) };
}

/** Lambda manages the network interfaces with the function's role, on `*`. The function's own code is kept from it. */
function networkStatements(source: pulumi.Resource): Statement[] {
  const actions = [
    "ec2:CreateNetworkInterface",
    "ec2:DeleteNetworkInterface",
    "ec2:DescribeNetworkInterfaces",
    "ec2:DescribeSubnets",
    "ec2:AssignPrivateIpAddresses",
    "ec2:UnassignPrivateIpAddresses",
  ];
  const fromCode = { ArnLike: { "lambda:SourceFunctionArn": regionalArn(source, "lambda", "function:*") } };
  return [allow(actions, "*"), { ...allow(actions, "*", fromCode), Effect: "Deny" }];
}
