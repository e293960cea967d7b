import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { type Properties, type Resource, UNKNOWN } from "../../resource";
import { ecsAssumes, networkOfTask, roleOfTask, TASK_HOLDERS, taskInputs } from "../../tasks";
import { LOG_GROUP } from "../../types";
import { isObject, knownText, listOf, objectsIn, parseJson } from "../../values";

/** Task definition → execution role → log group, for each container that uses the awslogs driver. */
export const taskToLogGroup: flows.FlowFinder = {
  kind: "task-to-log-group",
  types: TASK_HOLDERS,
  find(task, graph) {
    const { account } = graph.placeOf(task);
    const containers = parseJson(taskInputs(task).containerDefinitions);
    if (containers === UNKNOWN) {
      const from = flows.resourceEnd(graph, task, "task");
      const reason = `The containers of "${task.name}" are not known yet, or are an encrypted secret.`;
      const group = graph.follow(task, "containerDefinitions", LOG_GROUP);
      const to = group ? flows.resourceEnd(graph, group, "log group") : { name: "its log destination" };
      return [{ from, to, hops: [flows.step(from.name, to.name, "unknown", reason)] }];
    }
    return objectsIn(containers).flatMap(({ name, logConfiguration, firelensConfiguration }) => {
      if (logConfiguration?.logDriver !== "awslogs") return [];
      const from = { name: `container ${name} of task ${task.name}`, account, urn: task.urn };
      return {
        from,
        purpose: firelensConfiguration ? "diagnostics" : "logs",
        ...awslogs(graph, task, name, isObject(logConfiguration.options) ? logConfiguration.options : {}),
      };
    });
  },
};

function awslogs(graph: Graph, task: Resource, container: string, options: Properties): flows.Onward {
  const role = roleOfTask(graph, task, "executionRoleArn");
  const [group, prefix] = [options["awslogs-group"], knownText(options["awslogs-stream-prefix"])];
  const use = {
    role: role ?? graph.arnNear(task, "iam", UNKNOWN, ""),
    network: networkOfTask(graph, task),
    group: group ?? UNKNOWN,
    region: options["awslogs-region"] ?? graph.placeOf(task).region,
    streamPrefix: prefix && `${prefix}/${container}/`,
    createsGroup: String(options["awslogs-create-group"]) === "true",
  };
  const to = flows.logGroupEnd(graph, use);
  const stop = (verdict: flows.Verdict, reason: string) => ({
    to,
    hops: [flows.step(container, to.name, verdict, reason)],
  });
  const onFargate = listOf(taskInputs(task).requiresCompatibilities).includes("FARGATE");
  if (!group) return stop("blocked", "The awslogs driver has no awslogs-group option. Name the log group.");
  if (onFargate && !options["awslogs-stream-prefix"]) {
    return stop("blocked", "On Fargate the awslogs driver needs the awslogs-stream-prefix option. Add it.");
  }
  if (!role && !onFargate) {
    return stop(
      "unknown",
      "With no execution role the driver uses the container instance's role, which cannot be seen.",
    );
  }
  if (!role) {
    const statement = {
      Effect: "Allow",
      Action: ["logs:CreateLogStream", "logs:PutLogEvents"],
      Resource: `${flows.locateLogGroup(graph, use).arn}:*`,
    };
    return stop(
      "blocked",
      `The task has no execution role, so nothing may logs:PutLogEvents. Set executionRoleArn to a role with ${JSON.stringify(statement)}`,
    );
  }
  return { to, hops: [...ecsAssumes(graph, task, role), ...flows.writeToLogGroup(graph, use)] };
}
