import type { ObjectLayout } from "../shared/layouts";
import { catalogName } from "./options";
import { readerOf } from "./table";

export interface SavedQuery {
  key: string;
  description: string;
  sql: string;
}

const TEXT_COLUMNS = ["message", "log", "line"];
const TIME_COLUMNS = ["time", "timestamp", "date"];
const STREAM_COLUMNS = ["logstream", "log_stream", "stream"];

/** Queries for a layout's table. What a user types reaches them as parameters, never as SQL. */
export function savedQueries(layout: Omit<ObjectLayout, "bucketName">): SavedQuery[] {
  const columns = readerOf(layout).columns.map(({ name }) => name);
  const [text, time, stream] = [TEXT_COLUMNS, TIME_COLUMNS, STREAM_COLUMNS].map((names) =>
    names.find((name) => columns.includes(name)),
  );

  // Naming every partition that is not a short list keeps a query to the objects it needs.
  const asked = layout.partitions.filter(({ values }) => !values?.length);
  const parameters = asked.map(({ name, dateFormat }) => (dateFormat ? `${name} (${dateFormat})` : name));
  const where = asked.map(({ name }) => `"${catalogName(name)}" = ?`).join(" AND ") || "true";
  const from = `FROM "${catalogName(layout.name)}"\nWHERE ${where}`;
  const query = (key: string, purpose: string, more: string[], sql: string): SavedQuery => {
    const all = [...parameters, ...more];
    return { key, description: all.length > 0 ? `${purpose} Parameters: ${all.join(", ")}.` : purpose, sql };
  };

  const latestFirst = time ? `\nORDER BY "${time}" DESC` : "";
  const queries = [query("lines", "A sample of lines.", [], `SELECT *\n${from}${latestFirst}\nLIMIT 1000`)];
  if (!text) return queries;

  const search = `SELECT *, "$path" AS object\n${from} AND strpos("${text}", ?) > 0${latestFirst}\nLIMIT 1000`;
  queries.push(query("search", "Lines that hold some text.", ["the text"], search));

  // An export task writes a folder per stream.
  const streamOf = layout.format === "export" ? `regexp_extract("$path", '^.*/')` : stream && `"${stream}"`;
  if (!time || !streamOf || text !== "message") return queries;
  // Most runtimes leave the id out of what a function prints, but a stream holds one request at a time.
  const request = `WITH events AS (
SELECT ${streamOf} AS source, "${time}" AS logged, "${text}" AS line
${from}
), request AS (
SELECT source, min(logged) AS started, max(logged) AS ended FROM events WHERE strpos(line, ?) > 0 GROUP BY source
)
SELECT logged, line
FROM events JOIN request ON events.source = request.source
WHERE logged BETWEEN started AND ended
ORDER BY logged`;
  return [...queries, query("lambda-request", "Every line of one Lambda request.", ["the request id"], request)];
}
