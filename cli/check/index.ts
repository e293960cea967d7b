import { writeOutput } from "../text-file";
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

/** Runs `logflume check`, and returns its exit status: 0 passes, 1 a mandatory violation. Bad input throws. */
export async function runCheck(options: CheckOptions): Promise<number> {
  const examination = await keepingStdoutClean(() => examine(options));
  if (options.sarif !== undefined) writeSarif(options.sarif, examination);
  console.log(options.json ? JSON.stringify(toJson(examination), undefined, 2) : toText(examination));
  return examination.violations.some(({ level }) => level === "mandatory") ? 1 : 0;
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
  const sarif = toSarif(examination, sourceLines(examination));
  writeOutput(file, JSON.stringify(sarif, undefined, 2), examination.file);
}
