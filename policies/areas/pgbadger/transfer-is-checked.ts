import type { StackRule } from "../../rule";
import { valueAt } from "../../values";
import { pgBadgerOn } from "./sites";
import { readTransfer } from "./transfer";
import { TRANSFER_TASK } from "./types";

export const transferIsChecked: StackRule = {
  name: "transfer-is-checked",
  summary: "A task that publishes reports is scheduled, verified and logged.",
  reason: "Otherwise the site goes stale or holds a damaged page, and nothing says so.",
  remedy: "Set schedule, options.verifyMode, options.logLevel and cloudwatchLogGroupArn.",
  level: "advisory",
  types: TRANSFER_TASK,
  checkInStack(task, { graph }) {
    const transfer = readTransfer(graph, task);
    if (!transfer || !pgBadgerOn(graph, transfer.fileSystem)) return undefined;
    const at = (path: string) => valueAt(task.inputs, path);
    return [
      (!at("schedule") || at("schedule.status") === "DISABLED") && "The task has no schedule that is on.",
      at("options.verifyMode") === "NONE" && "The task does not verify what it copies.",
      (!at("cloudwatchLogGroupArn") || (at("options.logLevel") ?? "OFF") === "OFF") && "The task keeps no log.",
    ];
  },
};
