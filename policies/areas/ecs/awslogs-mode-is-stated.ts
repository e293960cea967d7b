import type { ResourceRule } from "../../rule";
import { TASK_HOLDERS, usersOfDriver } from "../../tasks";

export const awslogsModeIsStated: ResourceRule = {
  name: "awslogs-mode-is-stated",
  summary: "A container that uses awslogs states its mode.",
  reason: "An account setting otherwise decides whether an outage stalls the application or drops its lines.",
  remedy: "Set the option mode to non-blocking, with a max-buffer-size, or to blocking. Or use durable delivery.",
  level: "advisory",
  types: TASK_HOLDERS,
  checkResource: (task) =>
    usersOfDriver(task, "awslogs").map(
      ({ name, options }) =>
        !options.mode && `The container ${name} leaves the mode of awslogs to the account's default.`,
    ),
};
