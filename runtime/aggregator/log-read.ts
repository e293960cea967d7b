import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import type { KubeApi } from "./kube";
import { parsePrefix, type Position } from "./lines";
import type { Run } from "./pods";

/** A stream that is silent for this long is opened afresh: the connection or the kubelet may have stalled. */
const SILENCE_MS = 180_000;

function openLog(api: KubeApi, { pod, container, previous }: Run, query: object, signal: AbortSignal) {
  return api.open(`pods/${pod}/log`, { query: { container, previous, timestamps: true, ...query }, signal });
}

/** Opens a run's log a little before a position. */
export function openLogAt(api: KubeApi, run: Run, { seconds }: Position, signal: AbortSignal) {
  // A second early, for lines that come later and are stamped earlier.
  const sinceTime = seconds > 0 ? new Date((seconds - 1) * 1000).toISOString().replace(".000", "") : undefined;
  return openLog(api, run, { follow: !run.ended, sinceTime }, signal);
}

/** The time of the first line in the file that the kubelet serves now. */
export async function startOfFile(api: KubeApi, run: Run) {
  return parsePrefix(await text(await openLog(api, run, { limitBytes: 64 }, AbortSignal.timeout(30_000))));
}

/** Hands over a response chunk by chunk, and stops reading while `take` is busy. Returns whether it ended properly. */
export async function readChunks(response: IncomingMessage, take: (chunk: Buffer) => Promise<void>): Promise<boolean> {
  let busy = false;
  const silence = setTimeout(() => (busy ? silence.refresh() : response.destroy()), SILENCE_MS);
  try {
    for await (const chunk of response) {
      busy = true;
      await take(chunk);
      busy = false;
      silence.refresh();
    }
    return true;
  } catch {
    // What arrived before the cut may be the only copy left.
    for (let chunk; (chunk = response.read());) await take(chunk);
    return false;
  } finally {
    clearTimeout(silence);
  }
}
