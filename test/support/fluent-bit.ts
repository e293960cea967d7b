import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { parse, stringify } from "yaml";
import type { AgentAws } from "../fakes/agent-aws";
import { freePort, scratchFolder, start, type Started, waitFor } from "./processes";
import { toolPath } from "./tools";

export interface FluentBitRun {
  /** Text to replace throughout the config and `files`: their folders, mostly. */
  redirect?: Record<string, string>;
  /** Where the AWS outputs go. */
  aws?: AgentAws;
  /** Where the Loki outputs go. */
  loki?: { port: number };
  /** The base URL of the API server that the kubernetes filter asks. */
  kubeUrl?: string;
  /** Files to put beside the config, such as the `parsers.conf` of a classic one. */
  files?: Record<string, string>;
  env?: NodeJS.ProcessEnv;
}

export interface FluentBit extends Started {
  /** The base URL of its HTTP server, if the config has one. */
  monitoringUrl: string;
  /** CPU time used so far. */
  cpuSeconds(): number;
}

type Settings = Record<string, string>;

/** The settings that point a plugin at its fake. */
function endpointsOf(plugin: string, { aws, loki, kubeUrl }: FluentBitRun, folder: string): Settings {
  const needs = <T>(fake: T | undefined, option: string): T => {
    if (!fake) throw new Error(`The config uses ${plugin}, so the run needs "${option}".`);
    return fake;
  };
  if (["s3", "cloudwatch_logs", "kinesis_firehose", "kinesis_streams"].includes(plugin)) {
    const { host, certificateFile } = needs(aws, "aws");
    const endpoint = plugin === "s3" ? `https://${host}` : host;
    return { endpoint, sts_endpoint: host, "tls.ca_file": certificateFile };
  }
  if (plugin === "loki") return { host: "127.0.0.1", port: String(needs(loki, "loki").port), tls: "off" };
  if (plugin !== "kubernetes") return {};
  writeFileSync(path.join(folder, "token"), "token");
  return { kube_url: needs(kubeUrl, "kubeUrl"), kube_token_file: path.join(folder, "token") };
}

function redirectYaml(text: string, settingsFor: (plugin: string) => Settings, service: Settings): string {
  const config = parse(text);
  if (config.service?.http_server) Object.assign(config.service, service);
  const { inputs = [], filters = [], outputs = [] } = config.pipeline;
  const processors = inputs.flatMap((input: any) => input.processors?.logs ?? []);
  for (const plugin of [...processors, ...filters, ...outputs]) Object.assign(plugin, settingsFor(plugin.name));
  return stringify(config, { defaultStringType: "QUOTE_DOUBLE", defaultKeyType: "PLAIN", doubleQuotedAsJSON: true });
}

function redirectClassic(text: string, settingsFor: (plugin: string) => Settings, service: Settings): string {
  const sections = text.split(/^(?=\[)/m).map((section) => {
    const [, indent = "    ", plugin = ""] = /^([ \t]+)name +(\S+)/im.exec(section) ?? [];
    const isPlugin = /^\[(filter|output)]/i.test(section);
    const settings = isPlugin ? settingsFor(plugin.toLowerCase()) : /^\s+http_server /im.test(section) ? service : {};
    const kept = section.split("\n").filter((line) => !(line.trim().split(" ")[0]!.toLowerCase() in settings));
    const added = Object.entries(settings).map(([key, value]) => `${indent}${key} ${value}`);
    return `${[...kept, ...added].join("\n")}\n`;
  });
  return sections.join("");
}

async function prepare(config: string, options: FluentBitRun) {
  const folder = scratchFolder("fluent-bit");
  const port = await freePort();
  const moved = (text: string) =>
    Object.entries(options.redirect ?? {}).reduce((result, [from, to]) => result.replaceAll(from, () => to), text);
  const isClassic = /^\[\w+]/m.test(config);
  const file = path.join(folder, isClassic ? "fluent-bit.conf" : "fluent-bit.yaml");
  const redirect = isClassic ? redirectClassic : redirectYaml;
  const service = { http_listen: "127.0.0.1", http_port: String(port) };
  writeFileSync(
    file,
    redirect(moved(config), (plugin) => endpointsOf(plugin, options, folder), service),
  );
  for (const [name, text] of Object.entries(options.files ?? {})) writeFileSync(path.join(folder, name), moved(text));
  const credentials = { AWS_ACCESS_KEY_ID: "agent", AWS_SECRET_ACCESS_KEY: "agent", AWS_EC2_METADATA_DISABLED: "true" };
  return { file, port, spawn: { cwd: folder, env: { PATH: process.env.PATH, ...credentials, ...options.env } } };
}

/**
 * Starts real Fluent Bit, inside `describeWith(["fluent-bit"], …)`, on a YAML or a classic config with only its paths
 * and endpoints changed, and waits until it runs. `stop()` shuts it down cleanly, and `stop("SIGKILL")` does not.
 */
export async function startFluentBit(config: string, options: FluentBitRun = {}): Promise<FluentBit> {
  const { file, port, spawn } = await prepare(config, options);
  const agent = start(toolPath("fluent-bit"), ["--config", file], spawn);
  let ended = false;
  void agent.exited.then(() => (ended = true));
  const isRunning = () => /stream processor started|\[engine] Shutdown Grace Period/.test(agent.output());
  await waitFor(
    () => `Fluent Bit to start:\n${agent.output()}`,
    () => ended || isRunning(),
  );
  if (!isRunning()) throw new Error(`Fluent Bit did not start:\n${agent.output()}`);
  return { ...agent, monitoringUrl: `http://127.0.0.1:${port}`, cpuSeconds: () => cpuSecondsOf(agent.process.pid!) };
}

export function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)!.split(" ");
  const [user, system] = [Number(fields[11]), Number(fields[12])];
  return (user + system) / 100;
}
