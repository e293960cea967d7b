import { randomUUID } from "node:crypto";
import { copyFileSync, renameSync, writeFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import path from "node:path";
import { json } from "node:stream/consumers";
import { scratchFolder } from "../support/processes";
import { serveTls } from "../support/tls";
import { FakeKubelet, type FakePod } from "./kubelet";

type PodObject = ReturnType<FakeKubeApi["objectOf"]>;
type Change = { version: number; before?: PodObject; after?: PodObject; last: PodObject };

/** Equality terms only. */
function matches(selector: string | null, pod: PodObject | undefined): boolean {
  const terms = selector?.split(",").map((term) => term.split("=")) ?? [];
  return pod !== undefined && terms.every(([key = "", value]) => pod.metadata.labels[key] === value);
}

/** The part of the Kubernetes API that the aggregator uses, for one namespace, in front of a fake kubelet. */
export class FakeKubeApi {
  readonly kubelet = new FakeKubelet();
  /** What a pod finds mounted for its service account. */
  readonly serviceAccountFolder = scratchFolder("service-account");
  port = 0;
  /** The data of the one ConfigMap. */
  configMap: Record<string, string> | undefined;
  /** Decides for each request whether it gets this status instead. */
  fault?: (resource: string) => number | undefined;
  /** While set, watches are told nothing, and catch up afterwards. */
  watchesHeld = false;

  private token = "";
  private version = 1;
  private oldestVersion = 0;
  private readonly pods = new Map<string, PodObject>();
  private readonly history: Change[] = [];
  private readonly watches = new Map<ServerResponse, () => void>();

  constructor() {
    this.rotateToken();
    this.kubelet.events.on("change", (pod) => this.record(pod, false)).on("delete", (pod) => this.record(pod, true));
  }

  /** The old token stops working at once. */
  rotateToken(): void {
    const file = path.join(this.serviceAccountFolder, "token");
    writeFileSync(`${file}.new`, (this.token = randomUUID()));
    renameSync(`${file}.new`, file);
  }

  releaseWatches(): void {
    this.watchesHeld = false;
    for (const catchUp of this.watches.values()) catchUp();
  }

  /** Ends every watch, and forgets the history that it would resume from. */
  expireWatches(): void {
    this.oldestVersion = ++this.version;
    for (const response of this.watches.keys()) response.end();
    this.watches.clear();
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, searchParams: query } = new URL(request.url!, "https://api");
    const resource = pathname.split("/").slice(5).join("/");
    const [kind, name = "", part] = resource.split("/");
    const status = request.headers.authorization === `Bearer ${this.token}` ? this.fault?.(resource) : 401;
    if (status) return void response.writeHead(status).end("refused");

    const answer = (body: unknown) => void response.writeHead(body ? 200 : 404).end(JSON.stringify(body ?? {}));
    if (kind === "configmaps") {
      if (request.method === "PATCH") this.configMap = { ...this.configMap, ...((await json(request)) as any).data };
      return answer({ data: this.configMap });
    }
    if (part === "log") return this.kubelet.serveLog(name, query.get("container") ?? "", query, response);
    if (name) return answer(this.pods.get(name));
    return query.get("watch") === "true" ? this.watch(query, response) : answer(this.list(query));
  }

  objectOf({ name, uid, labels, deletionTimestamp, status }: FakePod) {
    return { metadata: { name, uid, labels, deletionTimestamp, resourceVersion: `${this.version}` }, status };
  }

  private record(pod: FakePod, deleted: boolean): void {
    const [version, before, last] = [++this.version, this.pods.get(pod.name), this.objectOf(pod)];
    if (deleted) this.pods.delete(pod.name);
    else this.pods.set(pod.name, last);
    this.history.push({ version, before, after: deleted ? undefined : last, last });
    if (!this.watchesHeld) this.releaseWatches();
  }

  private list(query: URLSearchParams) {
    const [resourceVersion = `${this.version}`, after = ""] = query.get("continue")?.split("/") ?? [];
    const rest = [...this.pods.values()]
      .filter((pod) => matches(query.get("labelSelector"), pod) && pod.metadata.name > after)
      .toSorted((a, b) => (a.metadata.name < b.metadata.name ? -1 : 1));
    const items = rest.slice(0, Number(query.get("limit") ?? Infinity));
    const more = items.length < rest.length ? `${resourceVersion}/${items.at(-1)!.metadata.name}` : undefined;
    return { metadata: { resourceVersion, continue: more }, items };
  }

  private watch(query: URLSearchParams, response: ServerResponse): void {
    const send = (type: string, object: object) => response.write(`${JSON.stringify({ type, object })}\n`);
    let seen = Number(query.get("resourceVersion"));
    if (seen < this.oldestVersion) {
      send("ERROR", { code: 410, message: "too old resource version" });
      return void response.end();
    }
    const catchUp = () => {
      for (const { version, before, after, last } of this.history.filter((change) => change.version > seen)) {
        const [was, is] = [before, after].map((pod) => matches(query.get("labelSelector"), pod));
        if (was || is) send(is ? (was ? "MODIFIED" : "ADDED") : "DELETED", last);
        seen = version;
      }
    };
    response.flushHeaders();
    this.watches.set(response, catchUp);
    response.once("close", () => this.watches.delete(response));
    if (!this.watchesHeld) catchUp();
  }
}

export async function startKubeApi(): Promise<FakeKubeApi> {
  const api = new FakeKubeApi();
  const { port, certificateFile } = await serveTls((request, response) => api.handle(request, response));
  copyFileSync(certificateFile, path.join(api.serviceAccountFolder, "ca.crt"));
  return Object.assign(api, { port });
}
