import { parseArgs } from "node:util";
import { runCheck } from "./check";

const text = { type: "string" } as const;
const options = { stack: text, config: text, state: text, sarif: text, "policy-config": text, preset: text };

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({
    options: { ...options, json: { type: "boolean" } },
    allowPositionals: true,
  });
  if (positionals.join(" ") !== "check") {
    console.error("Usage: logflume check [--stack NAME | --config FILE | --state FILE] [--json] [--sarif FILE]");
    return 2;
  }
  return runCheck({ ...values, policyConfig: values["policy-config"] });
}

void main().then((status) => (process.exitCode = status));
