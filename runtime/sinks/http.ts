import { gzipSync } from "node:zlib";
import type { Run } from "../shared/run";
import { Endpoint, type Headers } from "./endpoint";
import { chunksOf, type RecordBatch, type RecordSink, toJson } from "./record";
import type { HttpTarget } from "./settings";

/** Within what log vendors commonly take in one request. */
const REQUEST_LIMIT = { bytes: 900_000, items: 1000 };

/** POST requests of JSON lines, or of one JSON array. */
export class HttpSink implements RecordSink {
  private readonly endpoint: Endpoint;

  constructor(
    private readonly target: HttpTarget,
    credentials: Headers,
    run: Run,
  ) {
    const own = {
      "content-type": target.format === "json" ? "application/json" : "application/x-ndjson",
      ...(target.gzip && { "content-encoding": "gzip" }),
    };
    // Names that differ only in case would be joined rather than replaced.
    const all = Object.entries({ ...own, ...target.headers, ...credentials });
    const headers = Object.fromEntries(all.map(([name, value]) => [name.toLowerCase(), value]));
    this.endpoint = new Endpoint({ name: "The HTTP endpoint", url: target.url, headers: () => headers }, run);
  }

  async write({ records }: RecordBatch): Promise<void> {
    for (const lines of chunksOf(records.map(toJson), String, REQUEST_LIMIT)) {
      await this.endpoint.inHalves(lines, (some) => this.endpoint.post(this.bodyOf(some)));
    }
  }

  private bodyOf(lines: string[]): Buffer {
    const text = this.target.format === "json" ? `[${lines.join(",")}]` : `${lines.join("\n")}\n`;
    return this.target.gzip ? gzipSync(text) : Buffer.from(text);
  }
}
