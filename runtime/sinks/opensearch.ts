import { Sha256 } from "@aws-crypto/sha256-js";
import { fromNodeProviderChain } from "@aws-sdk/credential-providers";
import { SignatureV4 } from "@smithy/signature-v4";
import type { Run } from "../shared/run";
import { Endpoint, type Headers, isPassing, joinUrl, type Reply } from "./endpoint";
import { chunksOf, type LogRecord, type RecordBatch, type RecordSink, toJson } from "./record";
import type { OpenSearchTarget } from "./settings";

/** The smallest Amazon OpenSearch Service instances take 10 MiB. */
const BULK_LIMIT = { bytes: 4_000_000, items: 5000 };

interface BulkItem {
  record: LogRecord;
  /** The action line and the document's. */
  text: string;
  /** How many forms of the record the mapping has refused. */
  refusals: number;
}

interface ItemResult {
  status: number;
  error?: { type?: string; reason?: string };
}

/**
 * Bulk `create` under each record's id, so a repeat changes nothing. A record that the index's mapping refuses is
 * stored as text in `unindexed`, since waiting would not mend it, or in `message` if the index takes no new field.
 */
export class OpenSearchSink implements RecordSink {
  private readonly endpoint: Endpoint;

  constructor(
    private readonly target: OpenSearchTarget,
    credentials: Headers,
    run: Run,
  ) {
    const url = joinUrl(target.url, "/_bulk");
    const plain = { "content-type": "application/x-ndjson", ...credentials };
    const headers = target.domainArn ? signedFor(target.domainArn, url, plain) : () => plain;
    this.endpoint = new Endpoint({ name: "OpenSearch", url, headers }, run);
  }

  async write({ records }: RecordBatch): Promise<void> {
    const items = records.map((record) => this.itemOf(record, record.fields, 0));
    for (const chunk of chunksOf(items, ({ text }) => text, BULK_LIMIT)) {
      await this.endpoint.inHalves(chunk, (some) => this.deliver(some));
    }
  }

  private async deliver(items: BulkItem[]): Promise<Reply> {
    for (let attempt = 1; ; attempt++) {
      const reply = await this.endpoint.post(Buffer.from(items.map(({ text }) => text).join("")));
      if (reply.status >= 300) return reply;
      const results = resultsOf(reply, items.length);
      let busy: Error | undefined;
      items = items.flatMap((item, index) => {
        const { status, error } = results[index] as ItemResult;
        if (status < 300 || status === 409) return [];
        const reason = `${error?.type}: ${error?.reason}`.slice(0, 300);
        if (status === 400 && item.refusals < 2) return [this.fallbackOf(item, reason)];
        const failure = new Error(`OpenSearch refused record ${item.record.id} with ${status}. ${reason}`);
        if (!isPassing(status)) throw failure;
        busy = failure;
        return [item];
      });
      if (items.length === 0) return reply;
      if (busy) await this.endpoint.backOff(attempt, busy);
    }
  }

  private fallbackOf({ record, refusals }: BulkItem, reason: string): BulkItem {
    const text = toJson(record);
    const fields = refusals === 0 ? { unindexed: text, unindexedReason: reason } : { message: text };
    return this.itemOf(record, fields, refusals + 1);
  }

  private itemOf(record: LogRecord, fields: LogRecord["fields"], refusals: number): BulkItem {
    const { index, dailyIndices } = this.target;
    const timestamp = new Date(record.time).toISOString();
    const _index = dailyIndices ? `${index}-${timestamp.slice(0, 10).replaceAll("-", ".")}` : index;
    // Data streams require @timestamp.
    const document = toJson({ ...record, fields: { ...fields, "@timestamp": timestamp } });
    return { record, refusals, text: `${JSON.stringify({ create: { _index, _id: record.id } })}\n${document}\n` };
  }
}

/** A proxy's login page is a 200 too, so only a result for every item counts as an answer. */
function resultsOf({ body }: Reply, count: number): ItemResult[] {
  try {
    const results = (JSON.parse(body) as { items: { create: ItemResult }[] }).items.map(({ create }) => create);
    if (results.length === count && results.every(({ status }) => Number.isInteger(status))) return results;
  } catch {
    // Reported below.
  }
  throw new Error(`The answer of OpenSearch is not a bulk result. Check the URL. It starts: ${body.slice(0, 100)}`);
}

function signedFor(domainArn: string, url: string, headers: Headers) {
  const region = domainArn.split(":")[3] ?? "";
  const signer = new SignatureV4({ service: "es", region, credentials: fromNodeProviderChain(), sha256: Sha256 });
  const { protocol, hostname, host, pathname: path, searchParams } = new URL(url);
  const request = { method: "POST", protocol, hostname, path, query: Object.fromEntries(searchParams) };
  return async (body: Uint8Array) => (await signer.sign({ ...request, headers: { ...headers, host }, body })).headers;
}
