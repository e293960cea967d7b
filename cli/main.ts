import { parseArgs, type ParseArgsOptionsConfig } from "node:util";
import { RunError } from "@pulumi/pulumi";
import { suggestion } from "../components/shared/options";
import { BadInput } from "./bad-input";

const USAGE = `Usage:
  logflume check  [--stack NAME | --config FILE | --state FILE] [--json] [--sarif FILE]
  logflume report [--stack NAME | --config FILE | --state FILE] --out FILE.html
  logflume sandbox preview|up|destroy [--stack NAME | --config FILE]

  --stack NAME          Pulumi.NAME.yaml of the project in this folder (default: dev)
  --config FILE         any stack file
  --state FILE          the output of "pulumi stack export", from any program
  --preset NAME         baseline or strict, in place of the stack's own
  --policy-config FILE  policy settings, in place of the stack's own

Exit status: 0 passes, 1 a mandatory violation or a failed deployment, 2 bad input, 3 a fault in logflume.`;

const text = { type: "string" } as const;
const SUBJECT = { stack: text, config: text, preset: text, "policy-config": text };

function read<Options extends ParseArgsOptionsConfig>(args: string[], options: Options, operands = 0) {
  try {
    const { values, positionals } = parseArgs({ args, options: { ...SUBJECT, ...options }, allowPositionals: true });
    if (positionals.length > operands) throw new Error(`Unexpected argument '${positionals[operands]}'`);
    return { ...values, policyConfig: Reflect.get(values, "policy-config") as string | undefined, positionals };
  } catch (error) {
    const [cause] = (error as Error).message.split(". ");
    throw new BadInput(`${cause}.\n\n${USAGE}`);
  }
}

// Each is loaded on demand, so that check does not pay for the Automation API.
const COMMANDS: Record<string, (args: string[]) => Promise<number>> = {
  async check(args) {
    // The SDK records a stack trace for every promise that it makes, which is a fifth of a large check.
    if (!process.env.LOGFLUME_DEBUG) Error.stackTraceLimit = 0;
    const options = read(args, { state: text, sarif: text, json: { type: "boolean" } });
    return (await import("./check/index.js")).runCheck(options);
  },
  async report(args) {
    const options = read(args, { state: text, out: text });
    return (await import("./report/index.js")).runReport(options);
  },
  async sandbox(args) {
    const options = read(args, {}, 1);
    return (await import("./sandbox/command.js")).runSandbox(options.positionals[0], options);
  },
};

async function main([name, ...args]: string[]): Promise<number> {
  if ([name, ...args].some((arg) => arg === "--help" || arg === "-h") || name === "help") {
    console.log(USAGE);
    return 0;
  }
  if (name === undefined) throw new BadInput(USAGE);
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) throw new BadInput(`"${name}" is not a command. ${suggestion(name, Object.keys(COMMANDS))}`);
  return command(args);
}

// A reader that stops early, as head does, is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error: unknown) => {
    const isBadInput = error instanceof BadInput || RunError.isInstance(error);
    console.error(isBadInput ? (error as Error).message : error);
    if (!isBadInput && Error.stackTraceLimit === 0) console.error("Set LOGFLUME_DEBUG=1 for a stack trace.");
    process.exitCode = isBadInput ? 2 : 3;
  },
);
