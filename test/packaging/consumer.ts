// Installs the package as a user would, in an empty project outside the checkout. npm works offline, from the cache
// that installing the checkout filled.
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { packageRoot } from "../../components/shared/package-files";
import { run, scratchFolder } from "../support/processes";

/** Runs a command that must succeed, and returns what it printed. */
export async function succeed(cwd: string, command: string, args: string[]) {
  const { status, stdout, stderr } = await run(command, args, { cwd });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} ended with ${status}:\n${stdout}\n${stderr}`);
  return stdout;
}

/** A git repository of the checkout's files as they are now. Packing builds, which must not disturb other tests. */
export async function copyOfSource(): Promise<string> {
  const folder = scratchFolder("source");
  const listing = await succeed(packageRoot, "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listing.split("\0").filter((name) => name && existsSync(path.join(packageRoot, name)))) {
    cpSync(path.join(packageRoot, file), path.join(folder, file));
  }
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  await succeed(folder, "git", ["init", "--quiet"]);
  await succeed(folder, "git", ["add", "."]);
  await succeed(folder, "git", [...identity, "commit", "--quiet", "--message", "Copy"]);
  return folder;
}

export async function packed(source: string): Promise<string> {
  symlinkSync(path.join(packageRoot, "node_modules"), path.join(source, "node_modules"));
  const printed = await succeed(source, "npm", ["pack", "--silent"]);
  return path.join(source, printed.trim().split("\n").at(-1)!);
}

export async function projectWith(spec: string): Promise<string> {
  const folder = scratchFolder("consumer");
  const manifest = { name: "consumer", version: "1.0.0", dependencies: { logflume: spec } };
  writeFileSync(path.join(folder, "package.json"), JSON.stringify({ ...manifest, allowScripts: { [spec]: true } }));
  // Starting from our lock file makes npm choose the versions that its cache holds. It drops what is not needed.
  const lock = JSON.parse(readFileSync(path.join(packageRoot, "package-lock.json"), "utf8"));
  writeFileSync(
    path.join(folder, "package-lock.json"),
    JSON.stringify({ ...lock, packages: { ...lock.packages, "": manifest } }),
  );
  // The providers' own install scripts download plugins. A git dependency needs scripts, to be built.
  await succeed(folder, "npm", ["install", ...(spec.startsWith("git+") ? [] : ["--ignore-scripts"])]);
  return folder;
}
