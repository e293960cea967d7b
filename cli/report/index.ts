import { BadInput } from "../bad-input";
import { examine, type Subject } from "../check/examine";
import { writeOutput } from "../text-file";
import { renderPage } from "./page";

/** Runs `logflume report`. The page is for a failing stack too, so the status is 0 once it is written. */
export async function runReport({ out, ...subject }: Subject & { out?: string }): Promise<number> {
  if (!out) throw new BadInput("logflume report needs --out FILE.html.");
  const examination = await examine(subject);
  writeOutput(out, renderPage(examination), examination.file);
  console.log(`Wrote ${out}.`);
  return 0;
}
