import { gzipSync } from "node:zlib";
import { FakeLogs } from "./cloudwatch-logs";
import { awsError } from "./simulation";

export interface FakeTask {
  taskId: string;
  taskName: string;
  logGroupName: string;
  from: number;
  to: number;
  destinationPrefix: string;
  status: { code: string; message?: string };
  startedAt: number;
  endsAt: number;
  outcome: string;
}

/** CloudWatch Logs with export tasks: one slot, tasks that take time, and partial output from those that fail. */
export class FakeExports extends FakeLogs {
  readonly tasks: FakeTask[] = [];
  /** How long a task takes and how it ends. It may throw, to refuse the task. */
  plan: (input: any) => { takes: number; outcome?: string } = () => ({ takes: 5000 });
  /** AWS documents the end of a task's range both ways. */
  endIsIncluded = true;
  write: (key: string, body: Buffer) => unknown = () => {};

  /** Someone else's task takes the slot, if it is free. */
  occupy(milliseconds: number): void {
    if (this.active()) return;
    const other = { taskName: "other", logGroupName: "/other", from: 0, to: 0, destinationPrefix: "" };
    this.begin(other, milliseconds, "COMPLETED");
  }

  async CreateExportTask(input: any) {
    this.admit("CreateExportTask", input);
    const group = this.groupNamed(input.logGroupName);
    if (input.to < group.creationTime || input.to < input.from) throw awsError("InvalidParameterException");
    if (this.active()) throw awsError("LimitExceededException", "Resource limit exceeded.");
    const { takes, outcome = "COMPLETED" } = this.plan(input);
    const task = this.begin(input, takes, outcome);
    await this.write(`${task.destinationPrefix}/aws-logs-write-test`, Buffer.from("Permission Check Successful"));
    const events = group.events.filter(({ timestamp, ingestionTime }) => {
      const isInRange = timestamp >= input.from && timestamp < input.to + Number(this.endIsIncluded);
      return isInRange && ingestionTime <= this.now();
    });
    for (const [stream, own] of Map.groupBy(events, (event) => event.logStreamName)) {
      const lines = own.map(({ timestamp, message }) => `${new Date(timestamp).toISOString()} ${message}\n`);
      await this.write(`${task.destinationPrefix}/${task.taskId}/${stream}/000000.gz`, gzipSync(lines.join("")));
    }
    return { taskId: task.taskId };
  }

  DescribeExportTasks(input: any) {
    this.admit("DescribeExportTasks", input);
    this.active();
    const found = this.tasks.filter(({ taskId }) => !input.taskId || taskId === input.taskId);
    const start = Number(input.nextToken ?? 0);
    const exportTasks = found
      .slice(start, start + 50)
      .map(({ taskId, taskName, status }) => ({ taskId, taskName, status }));
    return { exportTasks, nextToken: found.length > start + 50 ? String(start + 50) : undefined };
  }

  CancelExportTask(input: any) {
    this.admit("CancelExportTask", input);
    const task = this.active();
    if (!task || task.taskId !== input.taskId) throw awsError("InvalidOperationException", "The task has finished.");
    Object.assign(task, { status: { code: "PENDING_CANCEL" }, outcome: "CANCELLED", endsAt: this.now() + 1000 });
    return {};
  }

  private begin(input: any, takes: number, outcome: string): FakeTask {
    const startedAt = this.now();
    const taskId = `task-${this.tasks.length}`;
    const task = { ...input, taskId, status: { code: "RUNNING" }, startedAt, endsAt: startedAt + takes, outcome };
    this.tasks.push(task);
    return task;
  }

  private active(): FakeTask | undefined {
    const task = this.tasks.at(-1);
    if (!task || task.endsAt > this.now()) return task;
    task.status = { code: task.outcome };
    return undefined;
  }
}
