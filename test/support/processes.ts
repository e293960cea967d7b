import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import http from "node:http";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const atExit: (() => void)[] = [];

/** Ends what this test file started and removes its folders. It runs after every file. */
export function cleanUp(): void {
  for (const step of atExit.splice(0).toReversed()) step();
}

/** A folder that is removed when the test file ends. */
export function scratchFolder(name: string): string {
  const folder = mkdtempSync(path.join(tmpdir(), `logflume-${name}-`));
  atExit.push(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await new Promise((resolve) => server.once("listening", resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export interface Started {
  process: ChildProcess;
  /** Standard output and error so far. */
  output(): string;
  /** The exit status, or null after a signal. */
  exited: Promise<number | null>;
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Starts a program in a process group of its own, which is killed when the test file ends. */
export function start(command: string, args: string[], options: SpawnOptions = {}): Started {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], detached: true, ...options });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk) => (output += chunk));
  child.on("error", (error) => (output += String(error)));
  let closed = false;
  const exited = new Promise<number | null>((resolve) => child.on("close", resolve)).finally(() => (closed = true));
  const killGroup = () => {
    try {
      if (!closed && child.pid) process.kill(-child.pid, "SIGKILL");
    } catch {
      // It ended a moment ago.
    }
  };
  atExit.push(killGroup);
  return {
    process: child,
    output: () => output,
    exited,
    stop(signal = "SIGTERM") {
      if (signal === "SIGKILL") killGroup();
      else child.kill(signal);
      return exited;
    },
  };
}

export interface Finished {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end, without blocking servers that live in this process. */
export async function run(command: string, args: string[], options: SpawnOptions = {}): Promise<Finished> {
  const { process: child, exited } = start(command, args, options);
  const text = { stdout: "", stderr: "" };
  child.stdout?.setEncoding("utf8").on("data", (chunk) => (text.stdout += chunk));
  child.stderr?.setEncoding("utf8").on("data", (chunk) => (text.stderr += chunk));
  return { status: await exited, ...text };
}

/** Polls until `probe` returns something truthy. The limit is only there to end a test that hangs. */
export async function waitFor<T>(what: string | (() => string), probe: () => T | Promise<T>, limitMs = 180_000) {
  const deadline = Date.now() + limitMs;
  let lastError: unknown;
  while (Date.now() < deadline) {
    try {
      const result = await probe();
      if (result) return result as NonNullable<T>;
    } catch (error) {
      lastError = error;
    }
    await sleep(100);
  }
  throw new Error(`Gave up waiting for ${typeof what === "string" ? what : what()}`, { cause: lastError });
}

export type Handler = (request: http.IncomingMessage, response: http.ServerResponse) => unknown;

/** An HTTP server on loopback, closed when the test file ends. */
export async function serve(handler: Handler, port = 0) {
  const server = http.createServer(async (request, response) => {
    try {
      await handler(request, response);
    } catch (error) {
      if (response.headersSent) response.destroy();
      else response.writeHead(500).end(String(error));
    }
  });
  await new Promise<void>((resolve) => server.listen(port, "127.0.0.1", resolve));
  const close = () => void server.close().closeAllConnections();
  atExit.push(close);
  const { port: chosen } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${chosen}`, port: chosen, server, close };
}
