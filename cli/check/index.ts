import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { RunError } from "@pulumi/pulumi";
import { BadInput } from "../bad-input";
import { type Examination, examine, type Subject } from "./examine";
import { toJson, toText } from "./print";
import { toSarif } from "./sarif";
import { sourceLines } from "./source-lines";

export { type Examination, examine, type Subject } from "./examine";

export interface CheckOptions extends Subject {
  json?: boolean;
  /** A file to write SARIF to. */
  sarif?: string;
}

/** Runs `logflume check`, and returns its exit status: 0 passes, 1 a mandatory violation, 2 bad input. */
export async function runCheck(options: CheckOptions): Promise<number> {
  try {
    const examination = await keepingStdoutClean(() => examine(options));
    if (options.sarif !== undefined) writeSarif(options.sarif, examination);
    console.log(options.json ? JSON.stringify(toJson(examination), undefined, 2) : toText(examination));
    return examination.violations.some(({ level }) => level === "mandatory") ? 1 : 0;
  } catch (error) {
    if (!(error instanceof BadInput) && !RunError.isInstance(error)) throw error;
    console.error(error.message);
    return 2;
  }
}

/** With no engine, the SDK prints a program's log messages on standard output. */
async function keepingStdoutClean<T>(work: () => Promise<T>): Promise<T> {
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    return await work();
  } finally {
    process.stdout.write = write;
  }
}

function writeSarif(file: string, examination: Examination): void {
  if (path.resolve(file) === path.resolve(examination.file)) throw new BadInput(`--sarif would overwrite ${file}.`);
  const text = JSON.stringify(toSarif(examination, sourceLines(examination)), undefined, 2);
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, `${text}\n`);
  } catch (error) {
    throw new BadInput(`Cannot write ${file}: ${(error as Error).message}`);
  }
}
