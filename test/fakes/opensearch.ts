import type { IncomingHttpHeaders } from "node:http";
import { text } from "node:stream/consumers";
import { serve } from "../support/processes";

/** The bulk API's `create`, with a result for each item and a mapping that is fixed by the first value of a field. */
export async function startOpenSearch({ maxFields = 1000 } = {}) {
  const documents = new Map<string, any>();
  const mapping = new Map<string, string>();
  const requests: { url?: string; headers: IncomingHttpHeaders; body: string }[] = [];
  /** Statuses for the next items, which are then not stored. A zero lets an item through. */
  const itemFaults: number[] = [];

  function create(key: string, document: object) {
    const status = itemFaults.shift();
    if (status) return { status, error: { type: "injected", reason: "injected fault" } };
    if (documents.has(key)) return { status: 409, error: { type: "version_conflict_engine_exception" } };
    const fields = Object.entries(document).map(([name, value]) => [name, typeof value] as const);
    const clash = fields.find(([name, type]) => (mapping.get(name) ?? type) !== type);
    if (clash)
      return { status: 400, error: { type: "mapper_parsing_exception", reason: `failed to parse [${clash[0]}]` } };
    if (new Set([...mapping.keys(), ...Object.keys(document)]).size > maxFields) {
      const reason = `Limit of total fields [${maxFields}] has been exceeded`;
      return { status: 400, error: { type: "illegal_argument_exception", reason } };
    }
    for (const [name, type] of fields) mapping.set(name, type);
    documents.set(key, document);
    return { status: 201 };
  }

  const { url } = await serve(async (request, response) => {
    const body = await text(request);
    requests.push({ url: request.url, headers: request.headers, body });
    if (request.url !== "/_bulk" || !body.endsWith("\n")) return response.writeHead(400).end();
    const lines = body
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
    const items = lines.flatMap((line, index) =>
      index % 2 ? [] : [{ create: create(`${line.create._index}/${line.create._id}`, lines[index + 1]) }],
    );
    return response.end(JSON.stringify({ errors: items.some((item) => item.create.status > 299), items }));
  });
  return { url, documents, requests, itemFaults };
}
