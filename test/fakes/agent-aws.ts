import { createHash, randomInt } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { type Permission, permissionsFor } from "../support/aws/iam-requests";
import { ACCOUNT, type Deployment } from "../support/deployment";
import { serveTls } from "../support/tls";

export interface AgentCall extends Permission {
  /** The role that was assumed for the call. Absent for the agent's own. */
  assumedRole?: string;
}

export interface FakeLogGroup {
  retentionDays?: number;
  streams: Map<string, { timestamp: number; message: string }[]>;
}

/** A status to answer with. `reset` cuts the connection and `hang` never answers. */
export type AwsFault = number | "reset" | "hang";

class Refusal extends Error {}

function demand(condition: unknown, code: string): asserts condition {
  if (!condition) throw new Refusal(code);
}

/** What agents use of CloudWatch Logs, Firehose, S3 and STS, with the limits that make AWS refuse a request. */
export class AgentAws {
  /** Serves TLS on port 443, the only port on which Fluent Bit reaches STS. */
  host = "";
  certificateFile = "";
  /** The same services over plain HTTP. */
  url = "";
  readonly groups = new Map<string, FakeLogGroup>();
  /** Records, by stream. */
  readonly firehose = new Map<string, string[]>();
  /** Objects as they are stored, by bucket and key. */
  readonly buckets = new Map<string, Map<string, Buffer>>();
  readonly calls: AgentCall[] = [];
  /** Requests that AWS would refuse, as `Action: code`. */
  readonly refused: string[] = [];
  /** While a service has one, each of its requests meets this fault. */
  readonly outage: Partial<Record<"logs" | "firehose" | "s3" | "sts", AwsFault>> = {};
  /** Requests that met a fault. */
  failed = 0;
  private readonly sessions = new Map<string, string>();

  /** The messages of a group, or of every group. */
  messages(group?: string): string[] {
    const groups = [...this.groups].filter(([name]) => group === undefined || name === group);
    return groups.flatMap(([, { streams }]) => [...streams.values()].flat().map(({ message }) => message));
  }

  /** Every line of every object. */
  objectLines(): string[] {
    return [...this.buckets.values()]
      .flatMap((objects) => [...objects])
      .flatMap(([key, body]) => (key.endsWith(".gz") ? gunzipSync(body) : body).toString().split("\n"))
      .filter(Boolean);
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(request);
    const scope = /Credential=([^/]+)\/\d+\/([^/]+)\/([^/]+)/.exec(request.headers.authorization ?? "");
    if (!scope) return void response.writeHead(403).end("The request is not signed.");
    const [, key = "", region = "", service = ""] = scope;
    const fault = this.outage[service as keyof AgentAws["outage"]];
    if (fault) {
      this.failed++;
      if (fault === "reset") response.destroy();
      else if (fault !== "hang") response.writeHead(fault).end('{"__type":"ServiceUnavailableException"}');
      return;
    }
    // Fluent Bit puts the parameters for STS in the URL.
    const text = service === "s3" ? "" : body.toString() || request.url!.replace(/^.*?\?/, "");
    const action = request.headers["x-amz-target"]?.toString().split(".")[1] ?? service;
    const permissions = permissionsFor({ service, region, account: ACCOUNT, request, body: text });
    this.calls.push(...permissions.map((permission) => ({ ...permission, assumedRole: this.sessions.get(key) })));
    response.setHeader("x-amzn-RequestId", "fake");
    try {
      if (service === "s3") response.setHeader("ETag", this.putObject(request, body)).end();
      else if (service === "sts") response.end(this.assumeRole(text));
      else if (service === "firehose") response.end(JSON.stringify(this.putRecords(JSON.parse(text))));
      else response.end(JSON.stringify(this.logs(action, JSON.parse(text))));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // Agents find out that a group or stream exists, or does not, by trying.
      if (!error.message.startsWith("Resource")) this.refused.push(`${action}: ${error.message}`);
      response.writeHead(400).end(JSON.stringify({ __type: error.message, message: error.message }));
    }
  }

  private logs(action: string, input: any): object {
    const { logGroupName, logStreamName } = input;
    if (action === "DescribeLogGroups") {
      const names = [...this.groups.keys()].filter((name) => name.startsWith(input.logGroupNamePrefix ?? ""));
      return { logGroups: names.map((name) => ({ logGroupName: name })) };
    }
    demand(/^[\w./#-]{1,512}$/.test(logGroupName), "InvalidParameterException");
    const group = this.groups.get(logGroupName);
    if (action === "CreateLogGroup") {
      demand(!group, "ResourceAlreadyExistsException");
      this.groups.set(logGroupName, { streams: new Map() });
      return {};
    }
    demand(group, "ResourceNotFoundException");
    if (action === "PutRetentionPolicy") {
      group.retentionDays = input.retentionInDays;
      return {};
    }
    if (action === "DescribeLogStreams") {
      const names = [...group.streams.keys()].filter((name) => name.startsWith(input.logStreamNamePrefix ?? ""));
      return { logStreams: names.map((name) => ({ logStreamName: name })) };
    }
    demand(/^[^:*]{1,512}$/.test(logStreamName), "InvalidParameterException");
    const stream = group.streams.get(logStreamName);
    if (action === "CreateLogStream") {
      demand(!stream, "ResourceAlreadyExistsException");
      group.streams.set(logStreamName, []);
      return {};
    }
    demand(action === "PutLogEvents", "UnknownOperationException");
    demand(stream, "ResourceNotFoundException");
    const events: typeof stream = input.logEvents;
    const bytes = events.reduce((sum, { message }) => sum + Buffer.byteLength(message) + 26, 0);
    const ordered = events.every((event, index) => index === 0 || event.timestamp >= events[index - 1]!.timestamp);
    demand(events.length > 0 && events.length <= 10_000 && bytes <= 1_048_576, "InvalidParameterException");
    demand(ordered && events.at(-1)!.timestamp - events[0]!.timestamp <= 86_400_000, "InvalidParameterException");
    stream.push(...events);
    return { nextSequenceToken: "1" };
  }

  private putRecords({ DeliveryStreamName, Records }: { DeliveryStreamName: string; Records: { Data: string }[] }) {
    const records = Records.map(({ Data }) => Buffer.from(Data, "base64"));
    const bytes = records.reduce((sum, record) => sum + record.length, 0);
    const fits =
      records.length <= 500 && bytes <= 4 * 1024 * 1024 && records.every(({ length }) => length <= 1_024_000);
    demand(fits, "InvalidArgumentException");
    const stream = this.firehose.get(DeliveryStreamName) ?? [];
    stream.push(...records.map(String));
    this.firehose.set(DeliveryStreamName, stream);
    return { FailedPutCount: 0, RequestResponses: records.map(() => ({ RecordId: "1" })) };
  }

  private putObject({ method, url, headers }: IncomingMessage, body: Buffer): string {
    demand(method === "PUT" && !url!.includes("?"), "NotImplemented");
    const digest = createHash("md5").update(body).digest();
    demand(!headers["content-md5"] || headers["content-md5"] === digest.toString("base64"), "BadDigest");
    const [, bucket = "", ...key] = decodeURIComponent(url!).split("/");
    this.buckets.set(bucket, (this.buckets.get(bucket) ?? new Map()).set(key.join("/"), body));
    return `"${digest.toString("hex")}"`;
  }

  private assumeRole(form: string): string {
    const key = `ASIA${this.sessions.size}`;
    this.sessions.set(key, new URLSearchParams(form).get("RoleArn")!);
    const expiry = new Date(Date.now() + 3_600_000).toISOString().replace(/\.\d+/, "");
    return `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>${key}</AccessKeyId>
      <SecretAccessKey>secret</SecretAccessKey><SessionToken>token</SessionToken><Expiration>${expiry}</Expiration>
      </Credentials></AssumeRoleResult></AssumeRoleResponse>`;
  }
}

/** Starts the fake, with the log groups of `deployment`. It needs the network namespace that real agents run in. */
export async function startAgentAws(deployment?: Deployment): Promise<AgentAws> {
  const aws = new AgentAws();
  for (const { outputs } of deployment?.all("LogGroup") ?? []) {
    aws.groups.set(outputs.name, { retentionDays: outputs.retentionInDays, streams: new Map() });
  }
  // Test files run side by side, so each server takes port 443 of a loopback address of its own.
  const host = `127.${randomInt(1, 255)}.${randomInt(1, 255)}.${randomInt(1, 255)}`;
  const { certificateFile, plainUrl } = await serveTls((request, response) => aws.handle(request, response), host, 443);
  return Object.assign(aws, { host, certificateFile, url: plainUrl });
}
