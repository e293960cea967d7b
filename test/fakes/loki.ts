import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { serve } from "../support/processes";

const KB = 1024;
const MB = KB * KB;

/** The defaults of Loki 3.7. */
export const LOKI_LIMITS = {
  bodyBytes: 100 * MB,
  tenantBytesPerSecond: 4 * MB,
  tenantBurstBytes: 6 * MB,
  streamBytesPerSecond: 3 * MB,
  streamBurstBytes: 15 * MB,
  streams: 5000,
  lineBytes: 256 * KB,
  labels: 15,
  labelNameLength: 1024,
  labelValueLength: 2048,
  metadataBytes: 64 * KB,
  metadataEntries: 128,
  maxAgeSeconds: 7 * 24 * 3600,
  maxAheadSeconds: 600,
  /** How far an entry may lie behind the newest one of its stream. */
  maxBehindSeconds: 3600,
};

export interface FakeLokiOptions {
  port?: number;
  /** Refuse a push that names no tenant, as `auth_enabled` does. Otherwise the header is optional. */
  requireTenant?: boolean;
  basicAuth?: { username: string; password: string };
  bearerToken?: string;
  limits?: Partial<typeof LOKI_LIMITS>;
  /** The clock, in milliseconds, that ages and rates are judged by. */
  now?: () => number;
}

export interface LokiEntry {
  /** `fake` where the push named none. */
  tenant: string;
  labels: Record<string, string>;
  /** Nanoseconds since the epoch. */
  timestamp: bigint;
  line: string;
  metadata: Record<string, string>;
}

/**
 * A status to answer with, storing nothing; `reset` cuts the connection and `hang` never answers;
 * `lost-reply` stores the push and then cuts the connection.
 */
export type LokiFault = number | "reset" | "hang" | "lost-reply";

type Labels = Record<string, string>;
type Verdict = { status: number; message: string };
const refusal = (status: number, message: string): Verdict => ({ status, message });

class TokenBucket {
  private tokens: number;
  private filledAt = -Infinity;

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {
    this.tokens = burst;
  }

  take(bytes: number, now: number): boolean {
    if (now > this.filledAt) {
      this.tokens = Math.min(this.burst, this.tokens + ((now - this.filledAt) / 1000) * this.perSecond);
      this.filledAt = now;
    }
    if (bytes > this.tokens) return false;
    this.tokens -= bytes;
    return true;
  }
}

const isStringMap = (value: unknown): value is Labels =>
  typeof value === "object" &&
  value !== null &&
  !Array.isArray(value) &&
  Object.values(value).every((item) => typeof item === "string");

const canonical = (labels: Labels) => JSON.stringify(Object.entries(labels).toSorted());
const mapBytes = (labels: Labels) => Buffer.byteLength(Object.entries(labels).flat().join(""));
const sizeOf = (entry: LokiEntry) => Buffer.byteLength(entry.line) + mapBytes(entry.metadata);

function parsePush(body: Buffer, tenant: string): LokiEntry[] {
  const { streams = [] } = JSON.parse(body.toString());
  return streams.flatMap(({ stream, values }: { stream: unknown; values: unknown[][] }) => {
    if (!isStringMap(stream)) throw new Error("labels must be strings");
    const labels = Object.fromEntries(Object.entries(stream).filter(([, value]) => value !== ""));
    return values.map(([time, line, metadata = {}]) => {
      if (typeof time !== "string" || !/^\d+$/.test(time)) throw new Error("a timestamp must be a string of digits");
      if (typeof line !== "string" || !isStringMap(metadata)) throw new Error("a line and its metadata are strings");
      return { tenant, labels, timestamp: BigInt(time), line, metadata };
    });
  });
}

/** Loki's JSON push endpoint, with its limits, its partial successes and its deduplication. */
export class FakeLoki {
  /** The base URL, without `/loki/api/v1/push`. */
  url = "";
  port = 0;
  /** What a query would return, in order of arrival: an entry that came twice is here once. */
  readonly entries: LokiEntry[] = [];
  /** Entries refused for good, with a 400. */
  readonly rejected: { entry: LokiEntry; reason: string }[] = [];
  /** Every push, answered or not. `bytes` is the body as it was sent. */
  readonly requests: { outcome: LokiFault; bytes: number; headers: IncomingMessage["headers"] }[] = [];
  /** Entries that arrived again. */
  duplicates = 0;
  /** While set, every push meets this fault. A function decides for each push. */
  outage?: LokiFault | (() => LokiFault | undefined);

  private readonly limits: typeof LOKI_LIMITS;
  private readonly faults: LokiFault[] = [];
  private readonly seen = new Set<string>();
  private readonly tenants = new Map<string, { rate: TokenBucket; streams: number }>();
  private readonly streams = new Map<string, { rate: TokenBucket; newest: bigint }>();

  constructor(private readonly options: FakeLokiOptions = {}) {
    this.limits = { ...LOKI_LIMITS, ...options.limits };
  }

  /** The next pushes meet these faults, one each. */
  failNext(...faults: LokiFault[]): void {
    this.faults.push(...faults);
  }

  /** The stored lines of the streams that have all of `labels`, by time. */
  lines(labels: Labels = {}): string[] {
    return this.entries
      .filter((entry) => Object.entries(labels).every(([name, value]) => entry.labels[name] === value))
      .toSorted((a, b) => Number(a.timestamp - b.timestamp))
      .map((entry) => entry.line);
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.url === "/ready") return void response.end("ready\n");
    if (request.url !== "/loki/api/v1/push") return void response.writeHead(404).end("404 page not found\n");
    if (request.method !== "POST") return void response.writeHead(405).end();
    const body = await buffer(request);
    const fault = this.faults.shift() ?? (typeof this.outage === "function" ? this.outage() : this.outage);
    const reaches = fault === undefined || fault === "lost-reply";
    const { status, message } = reaches ? this.push(request, body) : refusal(Number(fault), "injected fault");
    this.requests.push({ outcome: fault ?? status, bytes: body.length, headers: request.headers });
    if (fault === "reset" || fault === "lost-reply") response.destroy();
    else if (fault !== "hang") response.writeHead(status).end(message);
  }

  private push({ headers }: IncomingMessage, body: Buffer): Verdict {
    const { basicAuth, bearerToken, requireTenant } = this.options;
    const basic = basicAuth && `Basic ${Buffer.from(`${basicAuth.username}:${basicAuth.password}`).toString("base64")}`;
    const expected = bearerToken ? `Bearer ${bearerToken}` : basic;
    if (expected && headers.authorization !== expected) return refusal(401, "invalid credentials");
    const tenant = headers["x-scope-orgid"]?.toString();
    if (requireTenant && !tenant) return refusal(401, "no org id");
    if (body.length > this.limits.bodyBytes) return refusal(413, "request body too large");
    // Loki takes any other content type for protobuf.
    if (!headers["content-type"]?.startsWith("application/json")) return refusal(400, "snappy: corrupt input");

    let entries: LokiEntry[];
    try {
      entries = parsePush(headers["content-encoding"] === "gzip" ? gunzipSync(body) : body, tenant || "fake");
    } catch (error) {
      return refusal(400, String(error));
    }
    return entries.length > 0 ? this.ingest(entries) : refusal(422, "at least one valid stream is required");
  }

  private ingest(entries: LokiEntry[]): Verdict {
    const now = (this.options.now ?? Date.now)();
    const { tenant: name } = entries[0]!;
    const { tenantBytesPerSecond, tenantBurstBytes } = this.limits;
    const tenant = this.tenants.get(name) ?? {
      rate: new TokenBucket(tenantBytesPerSecond, tenantBurstBytes),
      streams: 0,
    };
    this.tenants.set(name, tenant);

    const judged = entries.map((entry) => ({ entry, invalid: this.whyInvalid(entry, now) }));
    const validBytes = judged.reduce((sum, { entry, invalid }) => sum + (invalid ? 0 : sizeOf(entry)), 0);
    if (!tenant.rate.take(validBytes, now)) return refusal(429, `ingestion rate limit exceeded for user ${name}`);

    let verdict: Verdict = { status: 204, message: "" };
    for (const { entry, invalid } of judged) {
      const refused = invalid ? refusal(400, invalid) : this.append(entry, tenant, now);
      if (refused?.status === 400) this.rejected.push({ entry, reason: refused.message });
      if (refused && refused.status > verdict.status) verdict = refused;
    }
    return verdict;
  }

  private whyInvalid({ labels, timestamp, line, metadata }: LokiEntry, now: number): string | undefined {
    const { limits } = this;
    const names = Object.keys(labels);
    const ageSeconds = (now - Number(timestamp / 1_000_000n)) / 1000;
    if (names.length === 0) return "at least one label pair is required per stream";
    if (names.some((name) => !/^[a-zA-Z_]\w*$/.test(name))) return "error parsing labels";
    if (names.length > limits.labels) return `has ${names.length} label names; limit ${limits.labels}`;
    if (names.some((name) => name.length > limits.labelNameLength)) return "label name too long";
    if (Object.values(labels).some((value) => value.length > limits.labelValueLength)) return "label value too long";
    if (ageSeconds > limits.maxAgeSeconds) return "timestamp too old";
    if (-ageSeconds > limits.maxAheadSeconds) return "timestamp too new";
    if (Buffer.byteLength(line) > limits.lineBytes) return "max entry size exceeded";
    if (mapBytes(metadata) > limits.metadataBytes) return "structured metadata too large";
    if (Object.keys(metadata).length > limits.metadataEntries) return "too many structured metadata labels";
    return undefined;
  }

  private append(entry: LokiEntry, tenant: { streams: number }, now: number): Verdict | undefined {
    const { limits } = this;
    const key = `${entry.tenant} ${canonical(entry.labels)}`;
    let stream = this.streams.get(key);
    if (!stream) {
      if (tenant.streams >= limits.streams) return refusal(429, "maximum active stream limit exceeded");
      tenant.streams++;
      stream = { rate: new TokenBucket(limits.streamBytesPerSecond, limits.streamBurstBytes), newest: 0n };
      this.streams.set(key, stream);
    }
    if (!stream.rate.take(sizeOf(entry), now)) return refusal(429, "per stream rate limit exceeded");

    const identity = `${key} ${entry.timestamp} ${canonical(entry.metadata)} ${entry.line}`;
    const behind = Number(stream.newest - entry.timestamp) / 1e9 > limits.maxBehindSeconds;
    if (behind) return refusal(400, "entry too far behind");
    if (this.seen.has(identity)) {
      this.duplicates++;
      return undefined;
    }
    this.seen.add(identity);
    this.entries.push(entry);
    if (entry.timestamp > stream.newest) stream.newest = entry.timestamp;
    return undefined;
  }
}

/** Starts a fake Loki on loopback. It stops when the test file ends. */
export async function startLoki(options: FakeLokiOptions = {}): Promise<FakeLoki> {
  const loki = new FakeLoki(options);
  const { url, port } = await serve((request, response) => loki.handle(request, response), options.port);
  return Object.assign(loki, { url, port });
}
