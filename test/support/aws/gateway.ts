// One endpoint for every service. It knows who is calling, enforces the deployment's policies, and passes the
// request on to a fake or to moto.
import http, { type IncomingMessage, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { parseArn } from "../../../components/shared/placement";
import { createAuthorizer } from "../../../policies/iam/authorize";
import type { Deployment } from "../deployment";
import { type ApiRequest, keyActionsFor, type Permission, permissionsFor } from "./iam-requests";

/** One question put to IAM. */
export interface Call extends Permission {
  principal: string;
  /** `unknown` is let through: it means a resource outside the deployment. */
  decision: "allowed" | "denied" | "unknown";
  reasons: string[];
}

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
}

/** Every caller signs with this, so that a fake can check signatures. */
export const SECRET_ACCESS_KEY = "testing";

/** Sends a request on unchanged, its Host and signature included. Give `body` if it was already read. */
export function forward(url: string, request: IncomingMessage, response: ServerResponse, body?: Buffer): void {
  const { hostname, port } = new URL(url);
  const { method, url: path, headers } = request;
  const onward = http.request({ hostname, port, method, path, headers, agent: false }, (answer) => {
    response.writeHead(answer.statusCode!, answer.headers);
    answer.on("error", () => response.destroy()).pipe(response);
  });
  onward.on("error", () => response.destroy());
  response.on("close", () => onward.destroy());
  if (body) onward.end(body);
  else request.pipe(onward);
}

export class Gateway {
  readonly calls: Call[] = [];
  /** Functions that a handler invoked. They are recorded, not run. */
  readonly invocations: { functionName: string; event: unknown }[] = [];
  private readonly principals: string[] = [];
  private readonly authorize: ReturnType<typeof createAuthorizer>;

  constructor(
    private readonly deployment: Deployment,
    private readonly motoUrl: string,
    private readonly fakeUrls: Record<string, string>,
  ) {
    this.authorize = createAuthorizer(deployment.resources);
  }

  /** Credentials of a role, or of an account's root user, whom nothing is refused. */
  credentialsOf(principal: string): Credentials {
    if (!this.principals.includes(principal)) this.principals.push(principal);
    const accessKeyId = `AKIA${String(this.principals.indexOf(principal)).padStart(16, "0")}`;
    return { accessKeyId, secretAccessKey: SECRET_ACCESS_KEY };
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const signature = /Credential=AKIA(\d+)\/\d+\/([^/]+)\/([^/]+)\//.exec(request.headers.authorization ?? "");
    const principal = signature && this.principals[Number(signature[1])];
    if (!principal) return void response.writeHead(403).end("Sign with credentials from this gateway.");
    const [, , region = "", service = ""] = signature;
    const account = parseArn(principal).accountId;
    const body = service === "s3" && request.method === "PUT" ? undefined : await buffer(request);
    const api: ApiRequest = { service, region, account, request, body: body?.toString() ?? "" };

    const denied = principal.endsWith(":root") ? undefined : this.judge(principal, api);
    if (denied)
      return refuse(api, response, `${principal} is not authorized to perform ${denied.action} on ${denied.resource}`);

    request.headers["x-moto-account-id"] = account;
    const fake = this.fakeUrls[service];
    if (fake || !this.answer(api, response)) forward(fake ?? this.motoUrl, request, response, body);
  }

  private judge(principal: string, api: ApiRequest): Call | undefined {
    const asked = permissionsFor(api).flatMap((permission) => [permission, ...this.keyPermissions(api, permission)]);
    const calls = asked.map((permission): Call => {
      const context = { "aws:SecureTransport": "true", ...permission.context };
      const { decision, reasons } = this.authorize({ principal, ...permission, context });
      return { principal, ...permission, context, decision, reasons };
    });
    this.calls.push(...calls);
    return calls.find((call) => call.decision === "denied");
  }

  private keyPermissions(api: ApiRequest, permission: Permission): Permission[] {
    const bucket = /^arn:aws:s3:::([^/]+)\//.exec(permission.resource)?.[1];
    const settings = this.deployment.all("BucketServerSideEncryptionConfiguration");
    const rule = settings.find(({ inputs }) => inputs.bucket === bucket)?.inputs.rules[0];
    const resource = rule?.applyServerSideEncryptionByDefault.kmsMasterKeyId;
    if (!resource) return [];
    const context = {
      "kms:ViaService": `s3.${parseArn(resource).region}.amazonaws.com`,
      "kms:EncryptionContext:aws:s3:arn": rule.bucketKeyEnabled ? `arn:aws:s3:::${bucket}` : permission.resource,
    };
    return keyActionsFor(api, permission).map((action) => ({ action, resource, context }));
  }

  /** What moto cannot answer with the deployment's own identifiers. */
  private answer({ service, request, body }: ApiRequest, response: ServerResponse): boolean {
    const form = new URLSearchParams(service === "sts" ? body : "");
    if (form.get("Action") === "AssumeRole") {
      response.writeHead(200, { "content-type": "text/xml" }).end(this.assumed(form.get("RoleArn")!));
    } else if (service === "lambda") {
      const functionName = decodeURIComponent(request.url!.split("/")[3]!);
      this.invocations.push({ functionName, event: JSON.parse(body || "null") });
      response.writeHead(202).end();
    } else if (service === "secretsmanager") {
      const { SecretId } = JSON.parse(body);
      const version = this.deployment.all("SecretVersion").find(({ inputs }) => inputs.secretId === SecretId);
      if (!version) return false;
      response.writeHead(200).end(JSON.stringify({ ARN: SecretId, SecretString: version.inputs.secretString }));
    } else {
      return false;
    }
    return true;
  }

  private assumed(roleArn: string): string {
    const { accessKeyId, secretAccessKey } = this.credentialsOf(roleArn);
    const expiration = new Date(Date.now() + 3_600_000).toISOString().replace(/\.\d+/, "");
    return `<AssumeRoleResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><AssumeRoleResult>
      <Credentials><AccessKeyId>${accessKeyId}</AccessKeyId><SecretAccessKey>${secretAccessKey}</SecretAccessKey>
      <SessionToken>session</SessionToken><Expiration>${expiration}</Expiration></Credentials>
      <AssumedRoleUser><Arn>${roleArn}</Arn><AssumedRoleId>AROA:session</AssumedRoleId></AssumedRoleUser>
      </AssumeRoleResult></AssumeRoleResponse>`;
  }
}

function refuse({ service, request }: ApiRequest, response: ServerResponse, message: string): void {
  request.resume();
  if (request.headers["x-amz-target"] || service === "lambda") {
    const body = JSON.stringify({ __type: "AccessDeniedException", message });
    response.writeHead(400, { "x-amzn-errortype": "AccessDeniedException" }).end(body);
    return;
  }
  const error = `<Error><Code>AccessDenied</Code><Message>${message.replace(/[<&]/g, " ")}</Message></Error>`;
  response.writeHead(403, { "content-type": "text/xml" });
  response.end(service === "s3" ? error : `<ErrorResponse>${error}</ErrorResponse>`);
}
