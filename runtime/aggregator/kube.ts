import { readFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import https from "node:https";
import { isIPv6 } from "node:net";
import path from "node:path";
import { text } from "node:stream/consumers";
import { connect, createSecureContext, type SecureContext, type TLSSocket } from "node:tls";

/** An answer other than 200 from the API server. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    detail: string,
  ) {
    super(`The Kubernetes API answered ${status}: ${detail.slice(0, 300)}`);
  }
}

export const hasStatus = (error: unknown, ...statuses: number[]) =>
  error instanceof ApiError && statuses.includes(error.status);

export interface ApiRequest {
  query?: Record<string, string | number | boolean | undefined>;
  /** Makes it a merge patch. */
  patch?: object;
  signal?: AbortSignal;
}

export const ANSWER_LIMIT_MS = 30_000;
/** Every log stream is read into this, and dealt with before the next read. */
const READ_BUFFER = Buffer.allocUnsafeSlow(64 * 1024);

/** The core API of one namespace, as the pod's service account. */
export class KubeApi {
  private readonly folder = process.env.LOGFLUME_SERVICE_ACCOUNT ?? "/var/run/secrets/kubernetes.io/serviceaccount";
  private readonly server: { host: string; port: number; secureContext: SecureContext };
  private readonly agent: https.Agent;

  constructor(private readonly namespace: string) {
    const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = 443 } = process.env;
    if (!host) throw new Error("KUBERNETES_SERVICE_HOST is not set. Run this in a pod.");
    const secureContext = createSecureContext({ ca: readFileSync(path.join(this.folder, "ca.crt")) });
    this.server = { host, port: Number(port), secureContext };
    // Few connections: each costs memory, and requests come in bursts.
    this.agent = new https.Agent({ secureContext, keepAlive: true, maxSockets: 6 });
  }

  /** Sends a GET on a connection of its own, and hands over the raw response as it arrives. */
  connect(resource: string, query: ApiRequest["query"], onBytes: (bytes: Buffer) => void): TLSSocket {
    const { host, port } = this.server;
    const headers = { ...this.headers(), host: `${isIPv6(host) ? `[${host}]` : host}:${port}` };
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    const callback = (length: number) => {
      onBytes(READ_BUFFER.subarray(0, length));
      return !socket.isPaused();
    };
    const options = { ...this.server, onread: { buffer: READ_BUFFER, callback } };
    const socket: TLSSocket = connect(options).setKeepAlive(true, ANSWER_LIMIT_MS);
    socket.once("secureConnect", () =>
      socket.write(`GET ${this.pathOf(resource, query)} HTTP/1.1\r\n${lines.join("")}\r\n`),
    );
    return socket;
  }

  /** Resolves once the headers of a 200 are there. From then on, silence is for the caller to judge. */
  async open(resource: string, { query, patch, signal }: ApiRequest = {}): Promise<IncomingMessage> {
    const request = https.request({
      ...this.server,
      path: this.pathOf(resource, query),
      method: patch ? "PATCH" : "GET",
      headers: { ...this.headers(), ...(patch && { "content-type": "application/merge-patch+json" }) },
      agent: this.agent,
      signal,
    });
    const timer = setTimeout(() => request.destroy(new Error("The Kubernetes API did not answer.")), ANSWER_LIMIT_MS);
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject);
        request.end(patch && JSON.stringify(patch));
      });
      if (response.statusCode !== 200) throw new ApiError(response.statusCode ?? 0, await text(response));
      return response;
    } finally {
      clearTimeout(timer);
    }
  }

  async json<Answer>(resource: string, request: ApiRequest = {}): Promise<Answer> {
    const response = await this.open(resource, { ...request, signal: AbortSignal.timeout(2 * ANSWER_LIMIT_MS) });
    return JSON.parse(await text(response)) as Answer;
  }

  private headers() {
    // The kubelet replaces the token while the pod runs.
    const token = readFileSync(path.join(this.folder, "token"), "utf8").trim();
    return { authorization: `Bearer ${token}`, "user-agent": "logflume-aggregator" };
  }

  private pathOf(resource: string, query: ApiRequest["query"] = {}): string {
    const pairs = Object.entries(query).flatMap(([name, value]) =>
      value === undefined || value === false ? [] : `${name}=${encodeURIComponent(value)}`,
    );
    return `/api/v1/namespaces/${this.namespace}/${resource}?${pairs.join("&")}`;
  }
}
