import { readFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import https from "node:https";
import path from "node:path";
import { text } from "node:stream/consumers";
import { createSecureContext } from "node:tls";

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

const ANSWER_LIMIT_MS = 30_000;

/** The core API of one namespace, as the pod's service account. */
export class KubeApi {
  private readonly folder = process.env.LOGFLUME_SERVICE_ACCOUNT ?? "/var/run/secrets/kubernetes.io/serviceaccount";
  private readonly agent: https.Agent;

  constructor(private readonly namespace: string) {
    if (!process.env.KUBERNETES_SERVICE_HOST) throw new Error("KUBERNETES_SERVICE_HOST is not set. Run this in a pod.");
    const options = {
      secureContext: createSecureContext({ ca: readFileSync(path.join(this.folder, "ca.crt")) }),
      keepAlive: true,
      maxFreeSockets: 4,
      // What each of hundreds of paused streams may hold.
      highWaterMark: 16 * 1024,
    };
    this.agent = new https.Agent(options);
  }

  /** Resolves once the headers of a 200 are there. From then on, silence is for the caller to judge. */
  async open(resource: string, { query = {}, patch, signal }: ApiRequest = {}): Promise<IncomingMessage> {
    const pairs = Object.entries(query).flatMap(([name, value]) =>
      value === undefined || value === false ? [] : `${name}=${encodeURIComponent(value)}`,
    );
    // The kubelet replaces the token while the pod runs.
    const token = readFileSync(path.join(this.folder, "token"), "utf8").trim();
    const request = https.request({
      host: process.env.KUBERNETES_SERVICE_HOST,
      port: process.env.KUBERNETES_SERVICE_PORT,
      path: `/api/v1/namespaces/${this.namespace}/${resource}?${pairs.join("&")}`,
      method: patch ? "PATCH" : "GET",
      headers: {
        authorization: `Bearer ${token}`,
        "user-agent": "logflume-aggregator",
        ...(patch && { "content-type": "application/merge-patch+json" }),
      },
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
}
