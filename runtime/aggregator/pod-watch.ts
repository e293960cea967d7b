import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { ApiError, hasStatus, type KubeApi } from "./kube";
import type { Pod } from "./pods";
import { reportError } from "./report";
import { backoffMs } from "./waiting";

export interface PodListener {
  update(pod: Pod): void;
  remove(pod: Pod): void;
  /** After a whole listing: these are all the pods there are. */
  keepOnly(uids: Set<string>): void;
}

interface PodList {
  metadata: { resourceVersion: string; continue?: string };
  items: Pod[];
}

type WatchEvent =
  | { type: "ADDED" | "MODIFIED" | "DELETED" | "BOOKMARK"; object: Pod }
  | { type: "ERROR"; object: { code: number; message: string } };

const WATCH_SECONDS = 120;

/** Lists the pods, then watches them, and lists again whenever the server has forgotten where the watch was. */
export class PodWatch {
  private resourceVersion?: string;

  constructor(
    private readonly api: KubeApi,
    private readonly labelSelector: string | undefined,
    private readonly listener: PodListener,
  ) {}

  async run(): Promise<never> {
    for (let failures = 0; ;) {
      try {
        if (!this.resourceVersion) await this.list();
        const from = this.resourceVersion;
        await this.watch().finally(() => {
          if (this.resourceVersion !== from) failures = 0;
        });
        failures = 0;
      } catch (error) {
        if (hasStatus(error, 410) || /too large resource version/i.test(String(error)))
          this.resourceVersion = undefined;
        else reportError("watch", error);
        failures++;
      }
      await sleep(backoffMs(failures));
    }
  }

  private async list(): Promise<void> {
    const uids = new Set<string>();
    let page: PodList | undefined;
    do {
      const query = { labelSelector: this.labelSelector, limit: 100, continue: page?.metadata.continue };
      page = await this.api.json<PodList>("pods", { query });
      for (const pod of page.items) {
        uids.add(pod.metadata.uid);
        this.listener.update(pod);
      }
    } while (page.metadata.continue);
    this.listener.keepOnly(uids);
    this.resourceVersion = page.metadata.resourceVersion;
  }

  private async watch(): Promise<void> {
    const { labelSelector, resourceVersion } = this;
    const response = await this.api.open("pods", {
      query: { watch: true, labelSelector, resourceVersion, allowWatchBookmarks: true, timeoutSeconds: WATCH_SECONDS },
      // A watch that outlasts its own timeout is a dead connection.
      signal: AbortSignal.timeout((WATCH_SECONDS + 15) * 1000),
    });
    const lines = createInterface({ input: response });
    try {
      for await (const line of lines) {
        const event = JSON.parse(line) as WatchEvent;
        if (event.type === "ERROR") throw new ApiError(event.object.code, event.object.message);
        if (event.type === "DELETED") this.listener.remove(event.object);
        else if (event.type !== "BOOKMARK") this.listener.update(event.object);
        this.resourceVersion = event.object.metadata.resourceVersion;
      }
    } finally {
      lines.on("error", () => {});
      response.destroy();
    }
  }
}
