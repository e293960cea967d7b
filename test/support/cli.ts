import { writeFileSync } from "node:fs";
import path from "node:path";
import { stringify } from "yaml";
import { packageRoot } from "../../components/shared/package-files";
import { run, scratchFolder } from "./processes";

/** Runs the built command, in the checkout unless `cwd` says otherwise. */
export function logflume(args: string[], { cwd = packageRoot, env = {} } = {}) {
  const command = path.join(packageRoot, "cli/logflume.js");
  return run(process.execPath, [command, ...args], { cwd, env: { ...process.env, ...env } });
}

/** A `Pulumi.<stack>.yaml` in a folder of its own. */
export function writeStackFile(config: Record<string, unknown>, stack = "test"): string {
  const file = path.join(scratchFolder("stack"), `Pulumi.${stack}.yaml`);
  writeFileSync(file, stringify({ config: { "aws:region": "eu-west-1", ...config } }));
  return file;
}
