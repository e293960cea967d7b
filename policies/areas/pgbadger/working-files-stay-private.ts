import type { StackRule } from "../../rule";
import { holdsUnknown, valueAt } from "../../values";
import { pgBadgerOn } from "./sites";
import { readTransfer } from "./transfer";
import { TRANSFER_TASK } from "./types";

export const workingFilesStayPrivate: StackRule = {
  name: "working-files-stay-private",
  summary: "A task copies only the reports folder of pgBadger's file system.",
  reason: "pgBadger's binary files hold more statements than the reports show.",
  remedy: "Set the task's includes, or its source's subdirectory, to the reports folder.",
  level: "mandatory",
  types: TRANSFER_TASK,
  checkInStack(task, { graph }) {
    const transfer = readTransfer(graph, task);
    const folder = transfer && pgBadgerOn(graph, transfer.fileSystem)?.reportsFolder;
    if (!folder) return undefined;
    const [subdirectory = "", includes = ""] = [
      transfer.source.inputs.subdirectory,
      valueAt(task.inputs, "includes.value"),
    ];
    if (holdsUnknown([subdirectory, includes])) return undefined;
    const isWithin = (pattern: string) => `${subdirectory}/${pattern}`.split("/").includes(folder);
    return !String(includes).split("|").every(isWithin) && `The task copies more than /${folder}.`;
  },
};
