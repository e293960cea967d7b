import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { DownloadDBLogFilePortionCommand, paginateDescribeDBLogFiles, type RDSClient } from "@aws-sdk/client-rds";
import { releaseChunks } from "./garbage";
import type { LogApi, LogFile, Portion } from "./log-api";

const DOWNLOAD_PATH = "/v19/downloadCompleteLogFile";
const GUARD = "|";

export class RdsLogApi implements LogApi {
  constructor(
    private readonly client: RDSClient,
    private readonly instance: string,
    /** Ends requests that hang, while there is still time to clean up. */
    private readonly abortSignal?: AbortSignal,
  ) {}

  async list(nameContains?: string): Promise<LogFile[]> {
    const { client, abortSignal } = this;
    const input = { DBInstanceIdentifier: this.instance, FilenameContains: nameContains };
    // By name, because a file that is created between two pages can repeat another.
    const files = new Map<string, LogFile>();
    for await (const page of paginateDescribeDBLogFiles({ client, stopOnSameToken: true }, input, { abortSignal })) {
      for (const { LogFileName: name, Size: size = 0, LastWritten: lastWritten = 0 } of page.DescribeDBLogFiles ?? []) {
        if (name) files.set(name, { name, size, lastWritten });
      }
    }
    return [...files.values()];
  }

  async portion(name: string, marker: string | undefined, lines: number): Promise<Portion> {
    const input = { DBInstanceIdentifier: this.instance, LogFileName: name, Marker: marker, NumberOfLines: lines };
    const command = new DownloadDBLogFilePortionCommand(input);
    command.middlewareStack.add(
      (next) => async (args) => {
        const result = await next(args);
        await guardData(result.response as { body: IncomingMessage | Buffer });
        return result;
      },
      { step: "deserialize", priority: "low" },
    );
    const reply = await this.client.send(command, { abortSignal: this.abortSignal });
    // AdditionalDataPending is left out: it can be wrong either way, so only an empty portion ends a file.
    return { data: reply.LogFileData?.slice(GUARD.length) ?? "", marker: reply.Marker ?? "0" };
  }

  /** The SDK has no command for this call, so it is built from the client's endpoint, signer and connections. */
  async *download(name: string): AsyncGenerator<Buffer> {
    const { signer, requestHandler } = this.client.config;
    const { protocol, hostname, host, port, pathname } = await this.endpoint();
    const file = [this.instance, ...name.split("/")].map(encodeSegment).join("/");
    const path = `${pathname.replace(/\/$/, "")}${DOWNLOAD_PATH}/${file}`;
    const request = { method: "GET", protocol, hostname, port: Number(port) || undefined, path, headers: { host } };
    const signed = await (await signer()).sign(request);
    const { response } = await requestHandler.handle(signed, { abortSignal: this.abortSignal });
    const body = response.body as IncomingMessage;
    if (response.statusCode !== 200) throw refusal(response.statusCode, await text(body));
    for await (const chunk of body as AsyncIterable<Buffer>) {
      yield chunk;
      releaseChunks(chunk.length);
    }
  }

  private async endpoint(): Promise<URL> {
    const { config } = this.client;
    const configured = process.env.AWS_ENDPOINT_URL_RDS ?? process.env.AWS_ENDPOINT_URL;
    if (configured) return new URL(configured);
    return config.endpointProvider({
      Region: await config.region(),
      UseFIPS: await config.useFipsEndpoint(),
      UseDualStack: await config.useDualstackEndpoint(),
    }).url;
  }
}

/** The SDK's parser drops text that is all white space, as a portion of blank lines is. A first character keeps it. */
async function guardData(response: { body: IncomingMessage | Buffer }): Promise<void> {
  const xml = await text(response.body as IncomingMessage);
  response.body = Buffer.from(xml.replace(/<LogFileData(\s[^>]*[^/])?>/, `$&${GUARD}`));
}

/** SigV4 escapes five more characters than JavaScript does. */
function encodeSegment(segment: string): string {
  return encodeURIComponent(segment).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

function refusal(status: number, body: string): Error {
  const error = new Error(`The whole-file download answered ${status}. ${body.slice(0, 300)}`);
  const byStatus: Record<number, string> = { 403: "AccessDenied", 429: "Throttling" };
  error.name = /<Code>(\w+)<\/Code>/.exec(body)?.[1] ?? byStatus[status] ?? "DownloadRefused";
  return error;
}
