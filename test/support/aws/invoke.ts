import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { bundleFolder } from "../../../components/shared/package-files";
import type { Resource } from "../../../policies/resource";
import { scratchFolder, start } from "../processes";

export interface InvokeOptions {
  /** More variables, or replacements for the deployed ones. */
  env?: Record<string, string>;
  /** For a container function, whose code is no archive: the folder under `runtime/`. */
  bundle?: string;
  /** In place of the deployed timeout. */
  timeoutSeconds?: number;
  /** Kills the function and its children. */
  signal?: AbortSignal;
}

export interface Invocation {
  result?: any;
  /** What the handler threw, or that it timed out or was killed. */
  error?: string;
  log: string;
  /** The embedded-metric lines of the log. */
  metrics: Record<string, any>[];
  peakMemoryMb?: number;
}

/** Runs a deployed function's bundle in a process of its own, with nothing but its deployed environment and `aws`. */
export async function invokeFunction(
  deployed: Resource,
  event: unknown,
  aws: Record<string, string>,
  options: InvokeOptions = {},
): Promise<Invocation> {
  const { inputs, outputs } = deployed;
  const folder = scratchFolder("invocation");
  writeFileSync(path.join(folder, "event.json"), JSON.stringify(event ?? {}));
  const bundle = options.bundle ? bundleFolder(options.bundle) : inputs.code.path;
  const seconds = String(options.timeoutSeconds ?? inputs.timeout ?? 3);
  const env = {
    PATH: process.env.PATH,
    TZ: "UTC",
    AWS_LAMBDA_FUNCTION_NAME: outputs.name,
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(inputs.memorySize ?? 128),
    LAMBDA_HOST_FUNCTION_ARN: outputs.arn,
    ...aws,
    ...inputs.environment?.variables,
    ...options.env,
  };
  const host = path.join(__dirname, "lambda-host.cjs");
  const running = start(process.execPath, [host, bundle, inputs.handler ?? "index.handler", folder, seconds], { env });
  options.signal?.addEventListener("abort", () => void running.stop("SIGKILL"));
  await running.exited;

  const log = running.output();
  const outcomeFile = path.join(folder, "outcome.json");
  const outcome = existsSync(outcomeFile) ? JSON.parse(readFileSync(outcomeFile, "utf8")) : { error: `Killed. ${log}` };
  const metricLines = log.split("\n").filter((line) => line.startsWith("{") && line.includes('"_aws"'));
  return { ...outcome, log, metrics: metricLines.map((line) => JSON.parse(line)) };
}
