import type { ExportTask } from "@aws-sdk/client-cloudwatch-logs";
import { isNamed, type LogsApi, pagesOf, wasRefused } from "../cloudwatch/logs-api";
import { HOUR, MINUTE } from "../cloudwatch/time";
import type { Run } from "../shared/run";
import type { ExportSettings } from "./settings";
import type { ExportCheckpoint, ExportLedger, OwnTask } from "./state";
import { withSpan } from "./windows";

/** How long a new task may be missing from AWS's listings before it is taken never to have started. */
const APPEARS_WITHIN = MINUTE;
/** Keeps the list within one DynamoDB item while the bucket refuses every clean-up. */
const MAX_LEFTOVERS = 400;

/** The account's one export slot, and the life of our task in it. */
export class Slot {
  constructor(
    private readonly api: LogsApi,
    private readonly ledger: ExportLedger,
    private readonly settings: ExportSettings,
    private readonly run: Run,
  ) {}

  /** Starts a task, or notes the refusal against its group. Returns false if someone else holds the slot. */
  async start(task: OwnTask): Promise<boolean> {
    const { to, exactBoundaries, logStreamPrefix } = this.settings;
    await this.ledger.save({ task });
    let id: string | undefined;
    try {
      ({ taskId: id } = await this.api.createTask({
        taskName: task.name,
        logGroupName: task.group.name,
        logStreamNamePrefix: logStreamPrefix,
        from: task.span[0],
        to: task.span[1] - (exactBoundaries ? 1 : 0),
        destination: to.bucket.name,
        destinationPrefix: task.folder,
      }));
    } catch (error) {
      if (isNamed(error, "LimitExceededException", "OperationAbortedException", "OutOfTime")) {
        await this.ledger.save({ task: undefined });
        return false;
      }
      if (wasRefused(error)) await this.fail(task, `was refused. ${String(error)}`);
      else console.warn(`The task for ${task.group.name} may have started. ${String(error)}`);
      return true;
    }
    await this.ledger.save({ task: { ...task, id } });
    return true;
  }

  /** Looks at our task once, and settles it if it has ended. */
  async check(task: OwnTask): Promise<void> {
    const age = this.run.clock.now() - task.startedAt;
    const found = await this.find(task);
    if (!found) {
      if (age > APPEARS_WITHIN) await this.fail(task, "is not known to CloudWatch.");
      return;
    }
    const { code, message = "" } = found.status ?? {};
    if (code === "COMPLETED") return this.complete(task);
    if (code === "FAILED" || code === "CANCELLED") {
      return this.fail(task, task.timedOut ? "took too long and was cancelled." : `ended as ${code}. ${message}`);
    }
    const timedOut = age > this.settings.taskTimeoutMinutes * MINUTE;
    if (!task.id || (timedOut && !task.timedOut))
      await this.ledger.save({ task: { ...task, id: found.taskId, timedOut } });
    if (!timedOut || code === "PENDING_CANCEL") return;
    await this.api.cancelTask({ taskId: found.taskId }).catch((error: unknown) => {
      // It ended a moment ago.
      if (!isNamed(error, "InvalidOperationException")) throw error;
    });
  }

  private async find({ id, name }: OwnTask): Promise<ExportTask | undefined> {
    try {
      for await (const page of pagesOf(this.api.describeTasks, { taskId: id })) {
        const found = page.exportTasks?.find((task) => (id ? task.taskId === id : task.taskName === name));
        if (found) return found;
      }
    } catch (error) {
      if (!isNamed(error, "ResourceNotFoundException")) throw error;
    }
    return undefined;
  }

  private async complete(task: OwnTask): Promise<void> {
    const done = withSpan(this.ledger.checkpointOf(task.group)?.done ?? [], task.span);
    await this.end(task, true, { done, failures: 0, retryAt: undefined });
  }

  private async fail(task: OwnTask, reason: string): Promise<void> {
    const failures = (this.ledger.checkpointOf(task.group)?.failures ?? 0) + 1;
    const retryAt = this.run.clock.now() + Math.min(HOUR, MINUTE * 2 ** (failures - 1));
    await this.end(task, false, { failures, retryAt, ...(task.timedOut && { hourlyUntil: task.span[1] }) });
    const from = new Date(task.span[0]).toISOString();
    this.run.failures.push(new Error(`${task.group.name}: the export from ${from} ${reason}`));
  }

  private async end({ group, folder }: OwnTask, completed: boolean, changes: Partial<ExportCheckpoint>) {
    const before = this.ledger.checkpointOf(group) ?? { createdAt: group.createdAt, done: [], failures: 0 };
    const leftovers = [...(this.ledger.get("leftovers") ?? []), { folder, completed }];
    const checkpoint = { ...before, ...changes, servedAt: this.run.clock.now() };
    await this.ledger.save({ task: undefined, leftovers: leftovers.slice(-MAX_LEFTOVERS) }, [[group.name, checkpoint]]);
  }
}
