import http from "node:http";
import { counts } from "./report";

export interface Status {
  ready: boolean;
  following: number;
  bufferedBytes: number;
  waitingSeconds: number;
}

function metric(name: string, help: string, values: number | Record<string, number>, label?: string): string {
  const full = `logflume_aggregator_${name}`;
  const samples =
    typeof values === "number"
      ? [`${full} ${values}`]
      : Object.entries(values).map(([key, value]) => `${full}{${label}="${key}"} ${value}`);
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return [`# HELP ${full} ${help}`, `# TYPE ${full} ${type}`, ...samples, ""].join("\n");
}

function metrics({ following, bufferedBytes, waitingSeconds }: Status): string {
  return [
    metric("lines_total", "Lines, by what became of the push that held them.", counts.lines, "outcome"),
    metric(
      "stdout_lines_total",
      "Lines written to standard output because Loki did not take them.",
      counts.stdoutLines,
    ),
    metric("gaps_total", "Places in a log where lines may be missing.", counts.gaps, "reason"),
    metric("errors_total", "Failed requests. Each is tried again.", counts.errors, "operation"),
    metric("containers", "Container logs being read.", following),
    metric("buffered_bytes", "Bytes waiting for Loki.", bufferedBytes),
    metric("oldest_wait_seconds", "How long the oldest undelivered line has waited here.", waitingSeconds),
  ].join("");
}

/** Health ignores Loki: a restart during an outage would close streams that can still reach rotated files. */
export function serveStatus(port: number, status: () => Status): void {
  const server = http.createServer(({ url = "" }, response) => {
    const [path] = url.split("?");
    if (path === "/healthz") response.end("ok\n");
    else if (path === "/readyz") response.writeHead(status().ready ? 200 : 503).end();
    else if (path !== "/metrics") response.writeHead(404).end();
    else response.writeHead(200, { "content-type": "text/plain; version=0.0.4" }).end(metrics(status()));
  });
  server.listen(port);
}
