// What IAM is asked for each API request, after AWS's service authorization reference.
import type { IncomingMessage } from "node:http";

export interface Permission {
  action: string;
  resource: string;
  context?: Record<string, string>;
}

export interface ApiRequest {
  service: string;
  region: string;
  account: string;
  request: IncomingMessage;
  /** Empty for an S3 object's body, which is streamed. */
  body: string;
}

export function permissionsFor(api: ApiRequest): Permission[] {
  const { service, request, body } = api;
  const url = new URL(request.url!, "http://aws");
  if (service === "s3") return s3Permissions(request, url, body);

  const arn = (resource: string) => `arn:aws:${service}:${api.region}:${api.account}:${resource}`;
  const segments = url.pathname.split("/").map(decodeURIComponent);
  if (service === "rds" && segments[2] === "downloadCompleteLogFile") {
    return [{ action: "rds:DownloadCompleteDBLogFile", resource: arn(`db:${segments[3]}`) }];
  }
  if (service === "lambda" && segments[4] === "invocations") {
    const name = segments[3]!;
    return [{ action: "lambda:InvokeFunction", resource: name.startsWith("arn:") ? name : arn(`function:${name}`) }];
  }

  const target = request.headers["x-amz-target"]?.toString();
  const input = target ? JSON.parse(body || "{}") : Object.fromEntries(new URLSearchParams(body));
  const operation = target?.split(".").at(-1) ?? input.Action;
  if (!operation) throw new Error(`Unknown request to ${service}: ${request.method} ${request.url}`);
  // No policy can refuse this one.
  if (operation === "GetCallerIdentity") return [];
  if (service === "dynamodb") return dynamoPermissions(operation, input, arn);
  const context = input.ExternalId ? { "sts:ExternalId": input.ExternalId } : undefined;
  const action = `${service}:${service === "sqs" ? operation.replace(/Batch$/, "") : operation}`;
  return [{ action, resource: resourceOf(service, operation, input, arn), context }];
}

function resourceOf(service: string, operation: string, input: any, arn: (resource: string) => string): string {
  const given = input.RoleArn ?? input.SecretId ?? input.resourceArn ?? input.ResourceName;
  if (given) return given;
  if (input.DBInstanceIdentifier) return arn(`db:${input.DBInstanceIdentifier}`);
  if (input.DBClusterIdentifier) return arn(`cluster:${input.DBClusterIdentifier}`);
  if (operation === "DescribeDBInstances") return arn("db:*");
  if (input.QueueUrl) return arn(input.QueueUrl.split("/").at(-1));
  if (input.DeliveryStreamName) return arn(`deliverystream/${input.DeliveryStreamName}`);
  const group: string | undefined = input.logGroupName ?? input.logGroupIdentifier;
  if (service !== "logs" || !group) return "*";
  const groupArn = group.startsWith("arn:") ? group : arn(`log-group:${group}`);
  return `${groupArn}:log-stream:${input.logStreamName ?? ""}`;
}

function dynamoPermissions(operation: string, input: any, arn: (resource: string) => string): Permission[] {
  const on = (action: string, table: string) => ({ action: `dynamodb:${action}`, resource: arn(`table/${table}`) });
  if (input.RequestItems) return Object.keys(input.RequestItems).map((table) => on(operation, table));
  if (!input.TransactItems) return [on(operation, input.TableName)];
  return input.TransactItems.flatMap((item: any) =>
    Object.entries<any>(item).map(([kind, { TableName }]) => on(`${kind}Item`, TableName)),
  );
}

const OBJECT_ACTIONS: Record<string, string> = {
  GET: "GetObject",
  HEAD: "GetObject",
  PUT: "PutObject",
  POST: "PutObject",
  DELETE: "DeleteObject",
};

function s3Permissions({ method = "", headers }: IncomingMessage, url: URL, body: string): Permission[] {
  const [, bucket, ...rest] = url.pathname.split("/");
  const key = decodeURIComponent(rest.join("/"));
  const has = (name: string) => url.searchParams.has(name);
  const on = (action: string, path: string, context?: Record<string, string>) => ({
    action: `s3:${action}`,
    resource: `arn:aws:s3:::${path}`,
    context,
  });

  if (!key) {
    if (has("delete"))
      return [...body.matchAll(/<Key>(.*?)<\/Key>/g)].map((m) => on("DeleteObject", `${bucket}/${m[1]}`));
    if (has("location")) return [on("GetBucketLocation", bucket!)];
    if (has("acl")) return [on("GetBucketAcl", bucket!)];
    if (has("uploads")) return [on("ListBucketMultipartUploads", bucket!)];
    if (method === "PUT") return [on("CreateBucket", bucket!)];
    const prefix = url.searchParams.get("prefix");
    return [on("ListBucket", bucket!, prefix === null ? undefined : { "s3:prefix": prefix })];
  }

  const path = `${bucket}/${key}`;
  if (has("uploadId") && method === "DELETE") return [on("AbortMultipartUpload", path)];
  if (has("uploadId") && method === "GET") return [on("ListMultipartUploadParts", path)];
  const acl = headers["x-amz-acl"]?.toString();
  const copied = headers["x-amz-copy-source"]?.toString();
  return [
    on(OBJECT_ACTIONS[method]!, path, acl ? { "s3:x-amz-acl": acl } : undefined),
    ...(acl ? [on("PutObjectAcl", path)] : []),
    ...(headers["if-match"] && method !== "GET" ? [on("GetObject", path)] : []),
    ...(copied ? [on("GetObject", decodeURIComponent(copied).replace(/^\//, ""))] : []),
  ];
}

/** What S3 asks of KMS, as the caller, for a request on an object of a bucket with a key. */
export function keyActionsFor({ request }: ApiRequest, { action }: Permission): string[] {
  if (action === "s3:GetObject") return request.method === "HEAD" ? [] : ["kms:Decrypt"];
  if (action !== "s3:PutObject") return [];
  return /[?&]uploadId=/.test(request.url!) ? ["kms:GenerateDataKey", "kms:Decrypt"] : ["kms:GenerateDataKey"];
}
