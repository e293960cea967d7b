import type { ResourceRule } from "../../rule";
import { TASK_HOLDERS, usersOfDriver } from "../../tasks";

export const awslogsDoesNotBlock: ResourceRule = {
  name: "awslogs-does-not-block",
  summary: "A container's writes do not wait for CloudWatch.",
  reason: "In blocking mode an outage of CloudWatch Logs hangs the application, and its health checks with it.",
  remedy: "Use durable or non-blocking delivery. If a stall is the lesser harm, exempt the task and say so.",
  level: "advisory",
  types: TASK_HOLDERS,
  checkResource: (task) =>
    usersOfDriver(task, "awslogs").map(
      ({ name, options }) =>
        options.mode === "blocking" && `The container ${name} stalls while CloudWatch Logs is away.`,
    ),
};
