import { randomBytes } from "node:crypto";
import type { LogFile } from "./log-api";
import type { RdsSyncSettings } from "./settings";

const DATE = /(\d{4})-(\d\d)-(\d\d)/;
const ROTATION_SUFFIX = /\.\d[\d.-]*$/;

/** RDS reuses and shifts names, but never one with a date in it. */
export function isDated(name: string): boolean {
  return DATE.test(name);
}

/** What stays of a name through any rotation: `log/ERROR` for `log/ERROR.3`. */
export function stemOf(name: string): string {
  return name.replace(/\.[^/]*$/, "");
}

/** The files of one log. PostgreSQL writes its other formats beside the plain one. */
export function familyOf(name: string): string {
  return stemOf(name) + (/\.(csv|json)$/.exec(name)?.[0] ?? "");
}

export function folderOf(name: string): string {
  return name.slice(0, name.lastIndexOf("/") + 1);
}

/** The files that the settings ask for. */
export function selectFiles<File extends LogFile>(
  listed: File[],
  settings: Pick<RdsSyncSettings, "files" | "excludeFiles">,
): File[] {
  const { files, excludeFiles = [] } = settings;
  // MySQL moves the lines of this file to the running log every five minutes.
  const repeated = !files && listed.some(({ name }) => name === "error/mysql-error-running.log");
  const isWanted = matcher(files ?? ["*"]);
  const isExcluded = matcher(excludeFiles);
  return listed.filter(
    ({ name }) => isWanted(name) && !isExcluded(name) && !(repeated && name === "error/mysql-error.log"),
  );
}

function matcher(patterns: string[]): (name: string) => boolean {
  const wildcards: Record<string, string> = { "*": ".*", "?": "." };
  const toRegExp = (pattern: string) => pattern.replace(/\*+|\W/g, (mark) => wildcards[mark[0]!] ?? `\\${mark}`);
  const expressions = patterns.map((pattern) => new RegExp(`^${toRegExp(pattern)}$`));
  return (name) => expressions.some((one) => one.test(name) || one.test(name.replace(ROTATION_SUFFIX, "")));
}

/**
 * Stands for a file through all its names. It is random, and saved before any object that carries it, so a retry
 * reuses it while nothing else can, even after the state table is lost.
 */
export function newFileId(): string {
  return randomBytes(6).toString("hex");
}

/** An object's key below the prefix, without `.gz`. It ends with the file's name, so that its extension is kept. */
export function objectKey(instance: string, file: LogFile, label: string, datePartitions: boolean): string {
  const written = new Date(file.lastWritten).toISOString();
  const day = (DATE.exec(file.name) ?? DATE.exec(written))!.slice(1).join("/");
  const time = written.slice(0, 19).replace(/[-:]/g, "");
  const folder = folderOf(file.name);
  return `${instance}/${datePartitions ? `${day}/` : ""}${folder}${time}-${label}-${file.name.slice(folder.length)}`;
}
