import { execFileSync, type SpawnOptions } from "node:child_process";
import { chownSync, mkdirSync } from "node:fs";
import path from "node:path";
import { run, scratchFolder } from "./processes";

/** Folders for a database server, and the options that start it as their owner. PostgreSQL refuses to run as root. */
export function serverHome(name: string) {
  const folder = scratchFolder(name);
  const logFolder = path.join(folder, "log");
  mkdirSync(logFolder);
  const asOwner: SpawnOptions = { cwd: folder };
  if (process.getuid?.() === 0) {
    const idOfNobody = (flag: string) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
    const [uid, gid] = [idOfNobody("-u"), idOfNobody("-g")];
    for (const owned of [folder, logFolder]) chownSync(owned, uid, gid);
    Object.assign(asOwner, { uid, gid });
  }
  return { folder, logFolder, dataFolder: path.join(folder, "data"), asOwner };
}

/** The standard output of a program that must succeed. */
export async function outputOf(command: string, args: string[], options?: SpawnOptions): Promise<string> {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0) throw new Error(`${path.basename(command)} failed: ${stderr}${stdout}`);
  return stdout;
}
