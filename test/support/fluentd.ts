import { writeFileSync } from "node:fs";
import path from "node:path";
import { run, scratchFolder, start, type Started, waitFor } from "./processes";
import { toolPath } from "./tools";

export interface FluentdRun {
  /** Text to replace throughout the config: its folders, mostly. */
  redirect?: Record<string, string>;
  /** Where S3 and STS are. Fluentd's SDK may be too old to read `AWS_ENDPOINT_URL`, so this goes into the config. */
  awsEndpoint?: string;
  env?: NodeJS.ProcessEnv;
  /** Ruby files by name, such as `out_cloudwatch_logs.rb`, that stand in for plugins that are not installed. */
  plugins?: Record<string, string>;
}

function commandLine(config: string, { redirect = {}, awsEndpoint, plugins = {} }: FluentdRun): string[] {
  const folder = scratchFolder("fluentd");
  let text = Object.entries(redirect).reduce((result, [from, to]) => result.replaceAll(from, () => to), config);
  if (awsEndpoint) {
    text = text
      .replace(/^ *@type s3$/gm, `$&\ns3_endpoint ${awsEndpoint}\nforce_path_style true`)
      .replace(/^ *<assume_role_credentials>$/gm, `$&\nsts_endpoint_url ${awsEndpoint}`);
  }
  for (const [name, source] of Object.entries({ ...plugins, "fluent.conf": text })) {
    writeFileSync(path.join(folder, name), source);
  }
  return ["--config", path.join(folder, "fluent.conf"), "--plugin", folder];
}

const environment = ({ env }: FluentdRun) => ({ ...process.env, LANG: "C.UTF-8", ...env });

/** Starts real Fluentd, inside `describeWith(["fluentd"], …)`, and waits until it runs. `stop()` shuts it down cleanly. */
export async function startFluentd(config: string, options: FluentdRun = {}): Promise<Started> {
  // Only several workers need the shared socket, and opening it takes a newer serverengine than Debian 12 has.
  const args = ["--disable-shared-socket", ...commandLine(config, options)];
  const fluentd = start(toolPath("fluentd"), args, { env: environment(options) });
  let ended = false;
  void fluentd.exited.then(() => (ended = true));
  const isRunning = () => fluentd.output().includes("fluentd worker is now running");
  await waitFor(
    () => `Fluentd to start:\n${fluentd.output()}`,
    () => ended || isRunning(),
  );
  if (!isRunning()) throw new Error(`Fluentd did not start:\n${fluentd.output()}`);
  return fluentd;
}

export interface LoadedSection {
  name: string;
  argument: string;
  params: Record<string, string>;
  children: LoadedSection[];
}

/** Runs Ruby inside Fluentd, with `input` as the variable of that name, and returns the value of its last line. */
export async function askFluentd<Result>(code: string, input: unknown, env?: NodeJS.ProcessEnv): Promise<Result> {
  const file = path.join(scratchFolder("fluentd-question"), "question");
  writeFileSync(`${file}.json`, JSON.stringify(input));
  writeFileSync(
    `${file}.rb`,
    `input = JSON.parse(File.read(__FILE__.sub(/rb$/, "json")))
    puts "ANSWER " + JSON.generate(begin\n${code}\nend)`,
  );
  const args = ["--dry-run", "-r", `${file}.rb`, ...commandLine("", {})];
  const { stdout, stderr } = await run(toolPath("fluentd"), args, { env: environment({ env }) });
  const answer = /^ANSWER ([^\n]*)/m.exec(stdout)?.[1];
  if (!answer) throw new Error(`Fluentd gave no answer:\n${stdout}${stderr}`);
  return JSON.parse(answer) as Result;
}

/** The top-level sections of each config, as Fluentd's own parser reads them. */
export function loadWithFluentd(configs: string[], env?: NodeJS.ProcessEnv): Promise<LoadedSection[][]> {
  const code = `plain = ->(e) { { name: e.name, argument: e.arg, params: e.to_a.to_h, children: e.elements.map(&plain) } }
    input.map { |text| Fluent::Config.parse(text, "fluent.conf", "/", true).elements.map(&plain) }`;
  return askFluentd(code, configs, env);
}
