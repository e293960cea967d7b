// The RDS endpoint: the query API and the whole-file download, in front of fake instances.
import { createHmac, hash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { FakeInstance, rdsError } from "./rds-instance";

const PAGE_SIZE = 1000;
const DOWNLOAD = /^\/v19\/downloadCompleteLogFile\/([^/]+)\/(.+)$/;

/** The status and the code on the wire, by the name that the SDK gives an error. */
const WIRE_ERRORS: Record<string, [number, string?]> = {
  AccessDenied: [403],
  SignatureDoesNotMatch: [403],
  InternalFailure: [500],
  DBInstanceNotFoundFault: [404, "DBInstanceNotFound"],
  DBInstanceNotReadyFault: [400, "DBInstanceNotReady"],
  DBClusterNotFoundFault: [404],
  DBLogFileNotFoundFault: [404],
};

const escaped = (value: unknown) => String(value).replace(/[<>&\r]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const element = (name: string, ...inner: string[]) => `<${name}>${inner.join("")}</${name}>`;
const fields = (values: Record<string, unknown>) =>
  Object.entries(values)
    .map(([name, value]) => (value === undefined ? "" : element(name, escaped(value))))
    .join("");

export class FakeRds {
  readonly instances = new Map<string, FakeInstance>();
  /** The identifiers of each cluster's members. */
  readonly clusters = new Map<string, string[]>();
  requests = 0;

  constructor(private readonly secretAccessKey = "testing") {}

  add(identifier: string): FakeInstance {
    const instance = new FakeInstance();
    this.instances.set(identifier, instance);
    return instance;
  }

  readonly handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    this.requests++;
    try {
      const body = await text(request);
      this.checkSignature(request, body);
      if (request.method === "GET") return await this.download(request.url!, response);
      const input = Object.fromEntries(new URLSearchParams(body));
      const result = element(`${input.Action}Result`, await this.query(input));
      response.writeHead(200, { "content-type": "text/xml" }).end(element(`${input.Action}Response`, result));
    } catch (error) {
      if (response.headersSent) return void response.destroy();
      const { name, message } = error as Error;
      const [status, Code = name] = WIRE_ERRORS[name] ?? [400];
      response.writeHead(status).end(element("ErrorResponse", element("Error", fields({ Code, Message: message }))));
    }
  };

  private async download(path: string, response: ServerResponse): Promise<void> {
    const [, instance, name] = DOWNLOAD.exec(path) ?? [];
    if (!instance || !name || /%2f/i.test(name)) throw rdsError("UnknownOperation", path);
    const chunks = this.instance(instance).download(decodeURIComponent(name));
    const first = await chunks.next();
    response.writeHead(200).write(first.value ?? "");
    await pipeline(chunks, response);
  }

  private async query(input: Record<string, string | undefined>): Promise<string> {
    if (input.Action === "DescribeDBClusters") {
      const members = this.clusters.get(input.DBClusterIdentifier!);
      if (!members) throw rdsError("DBClusterNotFoundFault");
      const listed = members.map((id) => element("DBClusterMember", fields({ DBInstanceIdentifier: id })));
      return element("DBClusters", element("DBCluster", element("DBClusterMembers", ...listed)));
    }
    const instance = this.instance(input.DBInstanceIdentifier!);
    if (input.Action === "DownloadDBLogFilePortion") {
      const portion = await instance.portion(input.LogFileName!, input.Marker, Number(input.NumberOfLines ?? 10_000));
      return fields({ LogFileData: portion.data, Marker: portion.marker, AdditionalDataPending: portion.pending });
    }
    if (input.Action !== "DescribeDBLogFiles") throw rdsError("InvalidAction");
    const files = await instance.list(input.FilenameContains);
    const [start, end] = [Number(input.Marker ?? 0), Number(input.Marker ?? 0) + PAGE_SIZE];
    const page = files.slice(start, end).map(({ name, size, lastWritten }) => {
      return element("DescribeDBLogFilesDetails", fields({ LogFileName: name, Size: size, LastWritten: lastWritten }));
    });
    return element("DescribeDBLogFiles", ...page) + fields({ Marker: end < files.length ? end : undefined });
  }

  private instance(identifier: string): FakeInstance {
    const instance = this.instances.get(identifier);
    if (!instance) throw rdsError("DBInstanceNotFoundFault", `DBInstance ${identifier} not found.`);
    return instance;
  }

  /** Signature Version 4, written out so that it shares no code with the signer under test. */
  private checkSignature({ method, url, headers }: IncomingMessage, body: string): void {
    const parts = /^AWS4-HMAC-SHA256 Credential=[^/]+\/(\S+\/rds\/aws4_request), SignedHeaders=(\S+), Signature=(\w+)$/;
    const [, scope = "", signedHeaders = "", signature] = parts.exec(headers.authorization ?? "") ?? [];
    const path = url!.replace(/[^\w.~/-]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
    const headerLines = signedHeaders.split(";").map((name) => `${name}:${headers[name]}\n`);
    const canonical = [method, path, "", headerLines.join(""), signedHeaders, hash("sha256", body)].join("\n");
    const toSign = ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, hash("sha256", canonical)].join("\n");
    let key: Buffer = Buffer.from(`AWS4${this.secretAccessKey}`);
    for (const piece of [...scope.split("/"), toSign]) key = createHmac("sha256", key).update(piece).digest();
    if (key.toString("hex") !== signature || !signedHeaders.split(";").includes("host")) {
      throw rdsError("SignatureDoesNotMatch");
    }
  }
}
