import { spawn, spawnSync } from "node:child_process";
import { accessSync, constants, existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

/** Where built tools and sandbox state live: outside any checkout. */
export function cacheFolder(...segments: string[]): string {
  const base = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache"), "logflume");
  return path.resolve(process.env.LOGFLUME_CACHE || base, ...segments);
}

export function findOnPath(command: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return folders.map((folder) => path.join(folder, command)).find(isExecutable);
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** A program that a `go.mod` of ours names as a tool. */
export interface GoTool {
  name: string;
  version: string;
  moduleFolder: string;
  package: string;
  linkerFlags?: string;
}

export function cachedToolPath({ name, version }: Pick<GoTool, "name" | "version">): string {
  return cacheFolder(`${name}-${version}`, "bin", name);
}

/** Builds a Go tool into the cache, once, and reports progress on standard error. */
export async function buildGoTool(tool: GoTool): Promise<string> {
  const binary = cachedToolPath(tool);
  if (existsSync(binary)) return binary;
  mkdirSync(path.dirname(binary), { recursive: true });
  console.error(`Building ${tool.name} ${tool.version} from its Go module. This happens once, and takes some minutes.`);

  const options = { cwd: tool.moduleFolder, env: { ...process.env, GOWORK: "off" } };
  const listing = spawnSync("go", ["list", "-deps", tool.package], {
    ...options,
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (listing.status !== 0) throw new Error(`Go could not download ${tool.package}. Its message is above.`);
  const total = String(listing.stdout).trim().split("\n").length;

  // Built under another name, so that an interrupted build is never taken for the tool.
  const partial = `${binary}.${process.pid}.partial`;
  const flags = ["-v", "-o", partial, "-ldflags", `-s -w ${tool.linkerFlags ?? ""}`];
  const build = spawn("go", ["build", ...flags, tool.package], { ...options, stdio: ["ignore", "ignore", "pipe"] });
  let output = "";
  build.stderr.on("data", (chunk) => (output += chunk));
  const report = () => console.error(`  ${tool.name}: ${output.split("\n").length - 1} of ${total} packages compiled`);
  const progress = setInterval(report, 15_000);
  const status = await new Promise((resolve) => build.on("close", resolve));
  clearInterval(progress);
  if (status !== 0) throw new Error(`Building ${tool.name} failed:\n${output.slice(-2000)}`);
  renameSync(partial, binary);
  return binary;
}
