import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { joinUrl } from "../sinks/endpoint";
import { asJsonLines, pushBody, singleEntries, type Slice } from "./batch";
import { counts, report, reportError } from "./report";
import type { AggregatorSettings } from "./settings";
import { backoffMs } from "./waiting";

interface Answer {
  /** 0 where there was no answer. */
  status: number;
  message: string;
  retryAfterMs: number;
}

const PUSH_LIMIT_MS = 30_000;
const LONGEST_RETRY_AFTER_MS = 60_000;
/** Loki's "ingestion is blocked": it looks like success, and stores nothing. */
const BLOCKED = 260;

/** Delivers entries to Loki. It gives up only on those that Loki can never take, unless there is a fallback. */
export class Pusher {
  private readonly url: URL;
  private readonly transport: typeof http | typeof https;
  private readonly options: http.RequestOptions;
  private failures = 0;
  private failingSince = 0;
  private retryAt = 0;

  constructor(private readonly settings: Pick<AggregatorSettings, "to" | "batch" | "stdoutFallback">) {
    const { url, tenant } = settings.to.loki;
    const { LOKI_USERNAME: username, LOKI_PASSWORD: password = "", LOKI_BEARER_TOKEN: token } = process.env;
    const basic = username && `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
    const authorization = token ? `Bearer ${token.trim()}` : basic;
    this.url = new URL(joinUrl(url, "/loki/api/v1/push"));
    this.transport = this.url.protocol === "https:" ? https : http;
    this.options = {
      method: "POST",
      timeout: PUSH_LIMIT_MS,
      headers: {
        "content-type": "application/json",
        ...(settings.batch.gzip && { "content-encoding": "gzip" }),
        ...(tenant && { "x-scope-orgid": tenant }),
        ...(authorization && { authorization }),
      },
    };
  }

  async deliver(slices: Slice[], lines: number): Promise<void> {
    for (;;) {
      if (Date.now() < this.retryAt) {
        if (this.outageIsTooLong) return this.giveUp("given_up", slices, lines);
        await sleep(Math.min(this.retryAt - Date.now(), 1000));
        continue;
      }
      const { status, message, retryAfterMs } = await this.post(slices);
      const stored = status >= 200 && status < 300 && status !== BLOCKED;
      if (!stored && ![400, 413, 422].includes(status)) {
        reportError("push", message, { status });
        this.failingSince ||= Date.now();
        this.retryAt = Date.now() + Math.max(retryAfterMs, backoffMs(this.failures++));
        continue;
      }

      this.failures = this.failingSince = 0;
      if (stored) {
        counts.lines.delivered += lines;
      } else if (status === 413 && lines > 1) {
        const entries = singleEntries(slices);
        for (const half of [entries.splice(0, lines >> 1), entries]) await this.deliver(half, half.length);
      } else {
        // Loki keeps the valid entries of such a push, and does not say which those were.
        report("warn", "Loki refused some or all lines of a push.", { status, lines, answer: message });
        await this.giveUp("rejected", slices, lines);
      }
      return;
    }
  }

  private get outageIsTooLong(): boolean {
    const { afterSeconds = Infinity } = this.settings.stdoutFallback ?? {};
    return Date.now() - this.failingSince >= afterSeconds * 1000;
  }

  private giveUp(outcome: "rejected" | "given_up", slices: Slice[], lines: number): Promise<void> {
    counts.lines[outcome] += lines;
    if (!this.settings.stdoutFallback) return Promise.resolve();
    counts.stdoutLines += lines;
    return new Promise((resolve) => process.stdout.write(asJsonLines(slices), () => resolve()));
  }

  private async post(slices: Slice[]): Promise<Answer> {
    const pieces = pushBody(slices);
    const body = this.settings.batch.gzip ? [gzipSync(Buffer.concat(pieces), { level: 1 })] : pieces;
    const request = this.transport.request(this.url, this.options);
    request.setHeader(
      "content-length",
      body.reduce((sum, piece) => sum + piece.length, 0),
    );
    request.on("timeout", () => request.destroy(new Error("Loki did not answer.")));
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject);
        for (const piece of body) request.write(piece);
        request.end();
      });
      const status = response.statusCode ?? 0;
      const retryAfterMs = Math.min(Number(response.headers["retry-after"]) * 1000 || 0, LONGEST_RETRY_AFTER_MS);
      return { status, retryAfterMs, message: `Loki answered ${status}: ${(await text(response)).slice(0, 500)}` };
    } catch (error) {
      return { status: 0, retryAfterMs: 0, message: `The push to Loki failed: ${String(error)}` };
    } finally {
      // The batch's memory is about to be reused, so an early answer must not leave a write behind.
      if (!request.writableFinished) request.destroy();
    }
  }
}
