import { text } from "node:stream/consumers";
import type { Gate } from "./gate";
import { ANSWER_LIMIT_MS, ApiError, type ApiRequest, type KubeApi } from "./kube";
import { parsePrefix, type Position } from "./lines";
import type { Run } from "./pods";
import { ResponseDecoder } from "./response";

/** A stream that is silent for this long is opened afresh: the connection or the kubelet may have stalled. */
const SILENCE_MS = 180_000;
const LINGER_MS = 2000;

function logRequest({ pod, container, previous }: Run, query: ApiRequest["query"]) {
  return { resource: `pods/${pod}/log`, query: { container, previous, timestamps: true, ...query } };
}

/** The time of the first line in the file that the kubelet serves now. */
export async function startOfFile(api: KubeApi, run: Run) {
  const { resource, query } = logRequest(run, { limitBytes: 64 });
  return parsePrefix(await text(await api.open(resource, { query, signal: AbortSignal.timeout(ANSWER_LIMIT_MS) })));
}

export interface LogRead {
  run: Run;
  from: Position;
  gate: Gate;
  signal: AbortSignal;
  /** The bytes are only valid during the call. `pausedMs` is how long the gate has held them back. */
  take(bytes: Buffer, pausedMs: number): void;
}

/** Reads a run's log from a little before a position. Resolves to whether the response ended properly. */
export function readLog(api: KubeApi, { run, from, gate, signal, take }: LogRead): Promise<boolean> {
  // A second early, for lines that come later and are stamped earlier.
  const sinceTime =
    from.seconds > 0 ? new Date((from.seconds - 1) * 1000).toISOString().replace(".000", "") : undefined;
  const { resource, query } = logRequest(run, { follow: !run.ended, sinceTime });

  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    let refusal = "";
    let failure: unknown;
    let heard = { at: performance.now(), closedMs: gate.closedMs };
    const pausedMs = () => gate.closedMs - heard.closedMs;
    const response = new ResponseDecoder((bytes) => {
      if (response.status === 200) take(bytes, pausedMs());
      else refusal = (refusal + bytes.toString()).slice(0, 1000);
    });

    const socket = api.connect(resource, query, (bytes) => {
      try {
        response.feed(bytes);
      } catch (error) {
        socket.destroy(error as Error);
      }
      heard = { at: performance.now(), closedMs: gate.closedMs };
      if (response.done) socket.destroy();
      else gate.join(socket, bytes.length);
    });
    const watchdog = setInterval(() => {
      const silentMs = performance.now() - heard.at - pausedMs();
      if (silentMs > (response.status ? SILENCE_MS : ANSWER_LIMIT_MS))
        socket.destroy(new Error("The Kubernetes API did not answer."));
    }, ANSWER_LIMIT_MS / 2);
    // What is already on its way is still read.
    const abort = () => {
      socket.end();
      setTimeout(() => socket.destroy(new Error("The read was stopped.")), LINGER_MS).unref();
    };
    signal.addEventListener("abort", abort);

    socket.once("secureConnect", () => gate.join(socket));
    socket.on("error", (error) => (failure = error));
    socket.once("close", () => {
      clearInterval(watchdog);
      signal.removeEventListener("abort", abort);
      gate.leave(socket);
      if (response.status === 200) resolve(response.done || (response.mayEnd && !failure));
      else if (response.status) reject(new ApiError(response.status, refusal));
      else reject(failure ?? new Error("The Kubernetes API closed the connection."));
    });
  });
}
