// The files and variables that keep the engine inside the sandbox's folder.
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { builtFile } from "../../components/shared/package-files";

const STAND_IN_PACKAGES = ["aws", "awsx", "eks", "kubernetes"];

/** One word for a POSIX shell. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Writes an executable that runs a script with this Node. */
export function writeLauncher(file: string, ...command: string[]): string {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\nexec ${[process.execPath, ...command].map(quoted).join(" ")} "$@"\n`, {
    mode: 0o755,
  });
  return file;
}

/** Writes a stand-in for each provider, and returns the `plugins` of a project that uses them. */
export function writeStandInProviders(folder: string) {
  const providers = STAND_IN_PACKAGES.map((name) => {
    const file = path.join(folder, "plugins", name, `pulumi-resource-${name}`);
    return { name, path: path.dirname(writeLauncher(file, builtFile("cli/sandbox/provider.js"), name)) };
  });
  return { providers };
}

/** The policy pack as an executable, which the engine runs without a language host. */
export function writePolicyPack(folder: string): string {
  return writeLauncher(path.join(folder, "plugins", "policy-pack"), builtFile("policies/pack.js"));
}

/** Replaces every setting that could lead the engine to the user's backend, plugins or credentials. */
export function sandboxEnvironment(folder: string): Record<string, string> {
  const state = path.join(folder, "state");
  mkdirSync(state, { recursive: true });
  const inherited = Object.keys(process.env).filter((name) => /^(PULUMI_|AWS_|KUBECONFIG$)/.test(name));
  return {
    ...Object.fromEntries(inherited.map((name) => [name, ""])),
    LOGFLUME_SANDBOX: folder,
    PULUMI_HOME: path.join(folder, "home"),
    PULUMI_BACKEND_URL: pathToFileURL(state).href,
    // It guards nothing: secure values reach the sandbox only as placeholders.
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
    // The file backend otherwise rewrites the whole state after every step.
    PULUMI_SKIP_CHECKPOINTS: "true",
    AWS_EC2_METADATA_DISABLED: "true",
  };
}
