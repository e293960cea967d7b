// What surrounds a FireLens router: the config that the ECS agent generates, and Docker's side of the socket.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { LIMIT_INPUTS } from "../../components/ecs/fluent-bit-router";
import type { Properties } from "../../policies/resource";
import type { Deployment } from "./deployment";
import { type FluentBitRun, startFluentBit } from "./fluent-bit";
import { freePort, scratchFolder, waitFor } from "./processes";

export const TASK_ID = "0123456789abcdef0123456789abcdef";

const METADATA = {
  ecs_cluster: "production",
  ecs_task_arn: `arn:aws:ecs:eu-west-1:111111111111:task/production/${TASK_ID}`,
  ecs_task_definition: "checkout:12",
};

/** The router of a stack's only `ecs` entry, and the config in its environment. */
export function routerOf(deployment: Deployment): { router: Properties; config: string } {
  const { containerDefinitions } = JSON.parse(deployment.one("Parameter").inputs.value);
  const router = containerDefinitions.find((container: Properties) => container.firelensConfiguration);
  return { router, config: router.environment[0].value };
}

/** Fluent Bit's main config for a task in awsvpc mode whose router reserves 128 MB, with `custom` where the include goes. */
export async function generatedForFluentBit(socket: string, custom: string): Promise<string> {
  const block = (header: string, ...lines: string[]) => `[${header}]\n${lines.map((line) => `    ${line}\n`).join("")}`;
  const records = Object.entries(METADATA).map(([key, value]) => `Record ${key} ${value}`);
  return [
    block("INPUT", "Name forward", "Mem_Buf_Limit 64MB", `unix_path ${socket}`),
    block("INPUT", "Name forward", "Listen 127.0.0.1", `Port ${await freePort()}`),
    block("INPUT", "Name tcp", "Tag firelens-healthcheck", "Listen 127.0.0.1", `Port ${await freePort()}`),
    block("FILTER", "Name record_modifier", "Match *", ...records),
    custom,
    block("OUTPUT", "Name null", "Match firelens-healthcheck"),
  ].join("\n");
}

export function generatedForFluentd(socket: string, custom: string): string {
  const records = Object.entries(METADATA).map(([key, value]) => `${key} ${value}\n`);
  const source = `<source>\n@type unix\npath ${socket}\n</source>`;
  return `${source}\n<filter **>\n@type record_transformer\n<record>\n${records.join("")}</record>\n</filter>\n${custom}`;
}

/** Starts Fluent Bit behind FireLens's inputs, which our command edits unless `stock`. `folder` is the task's volume. */
export async function startRouter(
  custom: string,
  run: FluentBitRun & { stock?: boolean },
  folder = scratchFolder("task"),
) {
  const socket = `${folder}/fluent.sock`;
  const redirect = { "/var/lib/logflume": folder };
  const input = await generatedForFluentBit(socket, custom);
  const config = run.stock ? input : execFileSync("sh", ["-c", LIMIT_INPUTS], { input, encoding: "utf8" });
  const agent = await startFluentBit(config, { ...run, redirect });
  return { agent, folder, socket };
}

function packText(text: string | Buffer): Buffer {
  const header = Buffer.from([0xdb, 0, 0, 0, 0]);
  header.writeUInt32BE(Buffer.byteLength(text), 1);
  // Docker's encoder uses the shortest header, which decides how much disk a line takes.
  const length = Buffer.byteLength(text);
  const short = length < 32 ? [0xa0 | length] : length < 256 ? [0xd9, length] : header;
  return Buffer.concat([Buffer.from(short), Buffer.from(text)]);
}

/** `[tag, time, record]` in MessagePack, with the time to the nanosecond. */
function packEvent(tag: string, record: Record<string, string | Buffer>): Buffer {
  const time = Buffer.from([0xd7, 0, ...Buffer.alloc(8)]);
  const now = Date.now();
  time.writeUInt32BE(Math.floor(now / 1000), 2);
  time.writeUInt32BE((now % 1000) * 1e6, 6);
  const fields = Object.entries(record).flat().map(packText);
  return Buffer.concat([
    Buffer.from([0x93]),
    packText(tag),
    time,
    Buffer.from([0x80 | (fields.length / 2)]),
    ...fields,
  ]);
}

const SPLIT_AT = 16_384;
let splitLines = 0;

function packLine(container: string, line: string): Buffer[] {
  const tag = `${container}-firelens-${TASK_ID}`;
  const record = {
    container_id: TASK_ID + TASK_ID,
    container_name: `/ecs-checkout-12-${container}-${TASK_ID.slice(12)}`,
    source: "stdout",
  };
  const bytes = Buffer.from(line);
  if (bytes.length <= SPLIT_AT) return [packEvent(tag, { ...record, log: bytes })];
  const [count, id] = [Math.ceil(bytes.length / SPLIT_AT), String(++splitLines).padStart(64, "0")];
  return Array.from({ length: count }, (_, index) =>
    packEvent(tag, {
      ...record,
      log: bytes.subarray(index * SPLIT_AT, (index + 1) * SPLIT_AT),
      partial_message: "true",
      partial_id: id,
      partial_ordinal: String(index + 1),
      partial_last: String(index === count - 1),
    }),
  );
}

/** A container's output as Docker sends it, split at 16 KB. It has no buffer of its own, so a stall shows. */
export async function connectContainer(socketPath: string, container = "app") {
  await waitFor("the router's socket", () => existsSync(socketPath));
  const socket = connect(socketPath).on("error", () => {});
  await once(socket, "connect");
  return {
    /** Resolves once the router's socket has taken the lines, with false if it was closed instead. */
    write: (lines: string[]) =>
      new Promise<boolean>((resolve) => {
        socket.write(Buffer.concat(lines.flatMap((line) => packLine(container, line))), (error) => resolve(!error));
      }),
    /** Sends the first 16 KB of a line that is never ended. */
    writeUnfinished: () => socket.write(packLine(container, "unfinished".padEnd(SPLIT_AT + 1, "x"))[0]!),
    close: () => new Promise<void>((resolve) => socket.end(resolve)),
  };
}

export function numberedLines(from: number, count: number, bytes = 200): string[] {
  return Array.from({ length: count }, (_, index) => `line ${from + index} `.padEnd(bytes, "x"));
}
