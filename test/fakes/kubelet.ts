import { randomBytes, randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import type { ServerResponse } from "node:http";

export interface LogLine {
  time: bigint;
  text: string;
  /** As it is served: the timestamp, the text and the newline. */
  bytes: Buffer;
  /** Some response has held all of it. */
  served: boolean;
}

/** How a log response goes wrong, in mid-line: the connection drops, or the response ends as if complete. */
export interface StreamCut {
  afterBytes: number;
  how: "drop" | "end";
}

let clock = 0n;
/** Nanoseconds, never the same twice. */
export function nowNanos(): bigint {
  const wall = BigInt(Date.now()) * 1_000_000n;
  return (clock = wall > clock ? wall : clock + 1n);
}

const wholeSecond = (time: bigint) => new Date(Number(time / 1_000_000n)).toISOString().slice(0, 19);
export const timestampOf = (time: bigint) => `${wholeSecond(time)}.${`${time % 1_000_000_000n}`.padStart(9, "0")}Z`;

class Run {
  readonly id = `containerd://${randomBytes(32).toString("hex")}`;
  finishedAt?: string;
  /** The one file that is served. */
  file: LogLine[] = [];
  readonly events = new EventEmitter().setMaxListeners(0);

  constructor(readonly startedAt: string) {}

  get state() {
    const { id: containerID, startedAt, finishedAt } = this;
    return finishedAt
      ? { terminated: { containerID, startedAt, finishedAt, exitCode: 1 } }
      : { running: { startedAt } };
  }
}

export class FakeContainer {
  /** Every line of every run. */
  readonly written: LogLine[] = [];
  private readonly runs: Run[] = [];
  private backingOff = false;

  constructor(
    readonly pod: FakePod,
    readonly name: string,
  ) {}

  get running(): boolean {
    return this.runs.length > 0 && !this.runs.at(-1)!.finishedAt;
  }

  /** Starts it, or restarts it. */
  start(time = nowNanos()): this {
    this.exit();
    this.runs.push(new Run(`${wholeSecond(time)}Z`));
    this.backingOff = false;
    this.pod.changed();
    return this;
  }

  exit({ backOff = false } = {}): this {
    if (!this.running) return this;
    const run = this.runs.at(-1)!;
    run.finishedAt = `${wholeSecond(nowNanos())}Z`;
    run.events.emit("change");
    this.backingOff = backOff;
    this.pod.changed();
    return this;
  }

  write(text: string | Buffer, { time = nowNanos(), newline = true } = {}): this {
    const bytes = Buffer.concat([`${timestampOf(time)} `, text, newline ? "\n" : ""].map((part) => Buffer.from(part)));
    const run = this.runs.at(-1)!;
    const line = { time, text: text.toString(), bytes, served: false };
    this.written.push(line);
    run.file.push(line);
    run.events.emit("change");
    return this;
  }

  rotate(): this {
    const run = this.runs.at(-1)!;
    run.file = [];
    run.events.emit("change");
    return this;
  }

  /** The run that a request gets. During a back-off the run that ended is both the current and the previous one. */
  runFor(previous: boolean): Run | undefined {
    return this.runs.at(previous && !this.backingOff ? -2 : -1);
  }

  /** The lines that a request could still get. */
  get available(): LogLine[] {
    return [...new Set([this.runFor(true), this.runFor(false)])].flatMap((run) => run?.file ?? []);
  }

  get status() {
    const current = this.runs.at(-1);
    const waiting = { waiting: { reason: current ? "CrashLoopBackOff" : "ContainerCreating" } };
    return {
      name: this.name,
      image: "app",
      imageID: "",
      ready: this.running,
      containerID: current?.id,
      restartCount: Math.max(0, this.runs.length - 1),
      state: current && !this.backingOff ? current.state : waiting,
      lastState: this.runFor(true)?.state ?? {},
    };
  }
}

export interface PodShape {
  containers?: string[];
  initContainers?: string[];
  labels?: Record<string, string>;
}

export class FakePod {
  readonly uid = randomUUID();
  readonly containers: FakeContainer[];
  readonly initContainers: FakeContainer[];
  labels: Record<string, string>;
  deletionTimestamp?: string;

  constructor(
    private readonly kubelet: FakeKubelet,
    readonly name: string,
    { containers = ["app"], initContainers = [], labels = {} }: PodShape,
  ) {
    this.containers = containers.map((container) => new FakeContainer(this, container));
    this.initContainers = initContainers.map((container) => new FakeContainer(this, container));
    this.labels = labels;
  }

  /** The first container. */
  get main(): FakeContainer {
    return this.containers[0]!;
  }

  get status() {
    const statuses = (containers: FakeContainer[]) => containers.map((container) => container.status);
    return { initContainerStatuses: statuses(this.initContainers), containerStatuses: statuses(this.containers) };
  }

  changed(): void {
    this.kubelet.events.emit("change", this);
  }

  delete(): void {
    this.deletionTimestamp = `${wholeSecond(nowNanos())}Z`;
    this.changed();
    for (const container of [...this.initContainers, ...this.containers]) container.exit();
    this.kubelet.pods.delete(this.name);
    this.kubelet.events.emit("delete", this);
  }
}

/** Pods and their logs, served as a kubelet does: whole seconds to resume at, and only the newest file. */
export class FakeKubelet {
  readonly pods = new Map<string, FakePod>();
  readonly events = new EventEmitter<{ change: [FakePod]; delete: [FakePod] }>();
  /** Decides for each response. */
  cut?: () => StreamCut | undefined;
  /** Answer 200 with this text for a log, as a kubelet does once the runtime has removed the container. */
  complaint?: string;
  /** A backlog is written in pieces of about this size, that of the API server's copy buffer. */
  writeBytes = 32 * 1024;
  private readonly open = new Set<ServerResponse>();

  /** The pod is Pending until a container is started. */
  addPod(name: string, shape: PodShape = {}): FakePod {
    const pod = new FakePod(this, name, shape);
    this.pods.set(name, pod);
    pod.changed();
    return pod;
  }

  get openStreams(): number {
    return this.open.size;
  }

  dropStreams(): void {
    for (const response of this.open) response.socket?.end();
  }

  async serveLog(podName: string, containerName: string, query: URLSearchParams, response: ServerResponse) {
    const pod = this.pods.get(podName);
    if (!pod) return void response.writeHead(404).end(`pod "${podName}" does not exist`);
    const container = [...pod.initContainers, ...pod.containers].find(({ name }) => name === containerName);
    const run = container?.runFor(query.get("previous") === "true");
    if (!run || query.get("timestamps") !== "true") return void response.writeHead(400).end("not available");
    if (this.complaint) return void response.end(this.complaint);

    const since = BigInt(Math.floor(Date.parse(query.get("sinceTime") ?? "1970") / 1000)) * 1_000_000_000n;
    const limit = query.get("limitBytes");
    const cut = limit ? { afterBytes: Number(limit), how: "end" } : this.cut?.();
    let left = cut?.afterBytes ?? Infinity;
    // On a reused connection, a response gets its socket only once the one before it has finished.
    if (!response.socket) await once(response, "socket");
    response.flushHeaders();
    this.open.add(response);
    response.once("close", () => this.open.delete(response));

    for (let file = run.file, next = 0; response.socket?.writable;) {
      const pieces: Buffer[] = [];
      for (let size = 0; next < file.length && size < this.writeBytes && left > 0; next++) {
        const line = file[next]!;
        if (line.time < since) continue;
        line.served ||= !limit && line.bytes.length <= left;
        pieces.push(line.bytes.length <= left ? line.bytes : line.bytes.subarray(0, left));
        left -= line.bytes.length;
        if (left === 0 && !limit) left = 1;
        size += line.bytes.length;
      }
      if (pieces.length > 0) await new Promise((resolve) => response.write(Buffer.concat(pieces), resolve));
      if (left <= 0) return void (cut?.how === "drop" ? response.socket?.end() : response.end());
      if (next < file.length) continue;
      if (query.get("follow") !== "true" || (run.finishedAt && file === run.file)) return void response.end();
      // At the end of its file a follower opens the newest one, whatever lay between.
      if (file !== run.file) [file, next] = [run.file, 0];
      else await once(run.events, "change");
    }
  }
}
