import type { Run } from "../shared/run";

export type Headers = Record<string, string>;

export interface Reply {
  status: number;
  body: string;
}

export interface EndpointOptions {
  /** Names the destination in errors. The URL does not, since its path may hold a token. */
  name: string;
  url: string;
  /** The headers of one attempt. */
  headers(body: Uint8Array): Headers | Promise<Headers>;
}

const ATTEMPTS = 6;
const REQUEST_TIMEOUT = 30_000;

export function isPassing(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

export function joinUrl(base: string, path: string): string {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/+$/, "") + path;
  return url.href;
}

/** An HTTP endpoint that takes POST requests, retried through passing failures for as long as the run has time. */
export class Endpoint {
  constructor(
    private readonly options: EndpointOptions,
    private readonly run: Run,
  ) {}

  /** Returns a success, or a refusal that repeating the request would not change. */
  async post(body: Uint8Array): Promise<Reply> {
    for (let attempt = 1; ; attempt++) {
      const { failure, reply, retryAfter } = await this.attempt(body);
      if (!failure) return reply;
      await this.backOff(attempt, failure, retryAfter);
    }
  }

  /** Waits before another attempt, or throws `failure` when attempts or time have run out. */
  async backOff(attempt: number, failure: Error, atLeast = 0): Promise<void> {
    const { clock, stopAt } = this.run;
    const wait = Math.max(atLeast, 250 * 2 ** attempt * (0.5 + Math.random() / 2));
    if (attempt >= ATTEMPTS || clock.now() + wait > stopAt) throw failure;
    await clock.sleep(wait);
  }

  refusal({ status, body }: Reply): Error {
    const advice = status >= 300 && status < 400 ? "Redirects are not followed; give the final URL." : body;
    return new Error(`${this.options.name} answered ${status}. ${advice.slice(0, 300)}`.trim());
  }

  /** Sends items with `send`, in halves for as long as the endpoint finds the request too large. */
  async inHalves<Item>(items: Item[], send: (items: Item[]) => Promise<Reply>): Promise<void> {
    const reply = await send(items);
    if (reply.status < 300) return;
    if (reply.status !== 413 || items.length === 1) throw this.refusal(reply);
    const middle = Math.ceil(items.length / 2);
    await this.inHalves(items.slice(0, middle), send);
    await this.inHalves(items.slice(middle), send);
  }

  private async attempt(body: Uint8Array) {
    const { name, url } = this.options;
    const headers = await this.options.headers(body);
    const timeLeft = Math.floor(this.run.killedAt - this.run.clock.now()) - 1000;
    const signal = AbortSignal.timeout(Math.max(1000, Math.min(REQUEST_TIMEOUT, timeLeft)));
    try {
      // A redirect would carry the secret header to another host.
      const response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
      const reply = { status: response.status, body: await response.text() };
      if (!isPassing(reply.status)) return { reply };
      return { failure: this.refusal(reply), retryAfter: Number(response.headers.get("retry-after")) * 1000 || 0 };
    } catch (error) {
      const reason = String((error as Error).cause ?? error);
      return { failure: new Error(`${name} at ${new URL(url).host} could not be reached. ${reason}`) };
    }
  }
}
