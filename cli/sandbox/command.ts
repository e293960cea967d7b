import path from "node:path";
import { CommandError } from "@pulumi/pulumi/automation";
import { shortHash } from "../../components/shared/names";
import { suggestion } from "../../components/shared/options";
import { judge } from "../../policies/index";
import { SETTINGS_POLICY } from "../../policies/engine/config";
import { deployFromConfig } from "../../stacks/program";
import { BadInput } from "../bad-input";
import { readSubjectFile, type Subject } from "../check/examine";
import { flowLines, printable } from "../check/print";
import { toResource } from "../state";
import { cacheFolder } from "../tool-cache";
import { sandboxEnvironment } from "./project";
import { Sandbox } from "./sandbox";
import { deployedLines, realCommands, retainedLines } from "./summary";

const OPERATIONS = ["preview", "up", "destroy"] as const;

/** The engine reports each step twice, and here the second report follows at once. */
const STEP_STARTED = /^.* (creating|updating|deleting) \(0s\) ?\n/gm;

/** Runs `logflume sandbox`, and returns its exit status. */
export async function runSandbox(asked: string | undefined, subject: Subject): Promise<number> {
  const operation = OPERATIONS.find((name) => name === asked);
  if (!operation) {
    const remedy = asked ? suggestion(asked, [...OPERATIONS]) : `Use one of: ${OPERATIONS.join(", ")}.`;
    throw new BadInput(`logflume sandbox needs an operation. ${remedy}`);
  }
  const { file, stackFile, policy } = await readSubjectFile(subject);
  const folder = cacheFolder("sandbox", `${stackFile.stack}-${shortHash(path.resolve(file))}`);
  const say = (lines: string[]) => console.log(`${lines.map(printable).join("\n")}\n`);
  say([
    "",
    `This is a sandbox: the real Pulumi engine runs ${file} with providers that create nothing.`,
    `It uses no AWS account, and keeps its state in ${folder}.`,
  ]);

  // The Automation API asks the engine for its version with this process's own variables.
  Object.assign(process.env, sandboxEnvironment(folder));
  const sandbox = await Sandbox.open({
    folder,
    file: stackFile,
    program: deployFromConfig,
    packConfig: { [SETTINGS_POLICY]: policy },
    onOutput: (output) => process.stdout.write(output.replace(STEP_STARTED, "")),
  });
  try {
    await sandbox[operation]();
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    // The rest of the message repeats the output above.
    const cause = /\n stderr: (.*?)\n err\?:/s.exec(error.message)?.[1]?.trim() ?? error.message;
    console.error(`The sandbox ${operation} failed. ${cause}`);
    return 1;
  }

  if (operation === "destroy") say(retainedLines(sandbox.existing()));
  if (operation === "up") {
    const resources = (await sandbox.state()).map(toResource);
    say(deployedLines(resources));
    say(realCommands(file, stackFile.stack));
    say(flowLines(judge(resources, policy)));
  }
  return 0;
}
