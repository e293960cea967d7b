import { deliverToAws } from "../../agents/aws-delivery";
import { deliverFluentd } from "../../agents/fluentd-delivery";
import { access, type FlowDraft, type FlowFinder, type Hop, type Onward, step, type Verdict } from "../../flows";
import type { Graph } from "../../graph";
import { type Resource, UNKNOWN } from "../../resource";
import { ecsAssumes, networkOfTask, roleOfTask, TASK_HOLDERS, taskInputs, usersOfDriver } from "../../tasks";
import { listOf, objectsIn } from "../../values";
import { type Router, routerOf, type RouterOutput } from "./firelens";

/** Container → FireLens router → task role → each destination. */
export const fireLensFlow: FlowFinder = {
  kind: "firelens",
  types: TASK_HOLDERS,
  find(task, graph) {
    const router = routerOf(task);
    return usersOfDriver(task, "awsfirelens").flatMap(({ name }): FlowDraft[] => {
      const from = { name: `container ${name} of task ${task.name}`, urn: task.urn };
      const stop = (verdict: Verdict, reason: string) => {
        return { from, to: { name: "its log destination" }, hops: [step(name, "the log router", verdict, reason)] };
      };
      if (!router) return [stop("blocked", "The task has no container with a firelensConfiguration. Add the router.")];
      const outputs = router.outputs.filter((output) => output.takes(name) !== false);
      const found = outputs.flatMap((output) => {
        const onward = deliver(graph, task, output);
        if (!onward) return [];
        const unsure = output.takes(name)
          ? []
          : stop("unknown", `Whether ${output.plugin} takes its tag cannot be told.`).hops;
        return [{ from, to: onward.to, hops: [...readSecrets(graph, task, router), ...unsure, ...onward.hops] }];
      });
      if (outputs.length > 0) return found;
      if (router.hasUnseenConfig)
        return [stop("unknown", "The router's config is in its image or in S3, and cannot be seen.")];
      return [stop("blocked", `No output of the router takes the tag ${name}-firelens-<task id>. Add one.`)];
    });
  },
};

function deliver(graph: Graph, task: Resource, { destination, fluentd }: RouterOutput): Onward | undefined {
  if (!destination) return undefined;
  const role = roleOfTask(graph, task, "taskRoleArn");
  const agent = { role: role ?? graph.arnNear(task, "iam", UNKNOWN, ""), network: networkOfTask(graph, task) };
  const onward = fluentd ? deliverFluentd(graph, fluentd, agent) : deliverToAws(graph, destination, agent);
  if (!onward) {
    const to = {
      name: ("url" in destination && destination.url) || ("plugin" in destination ? destination.plugin : ""),
    };
    const reason = `${to.name} is outside this stack, so it cannot be seen whether it accepts the lines.`;
    return { to, hops: [step("the log router", to.name, "unknown", reason)] };
  }
  if (role) return { to: onward.to, hops: [...ecsAssumes(graph, task, role), ...onward.hops] };
  const hop = listOf(taskInputs(task).requiresCompatibilities).includes("FARGATE")
    ? step("the log router", onward.to.name, "blocked", "The router writes as the task role. Set taskRoleArn.")
    : step(
        "the log router",
        onward.to.name,
        "unknown",
        "With no task role the router uses its host's, which cannot be seen.",
      );
  return { to: onward.to, hops: [hop] };
}

/** The router does not start unless ECS can read its secrets. */
function readSecrets(graph: Graph, task: Resource, { container }: Router): Hop[] {
  const arns = objectsIn(container.secrets).flatMap(
    ({ valueFrom }) => /^(arn:[^:]+:secretsmanager(:[^:]*){4})/.exec(valueFrom)?.[1] ?? [],
  );
  const principal = roleOfTask(graph, task, "executionRoleArn");
  return [...new Set(arns)].map((resource) =>
    principal
      ? access(graph, { principal, action: "secretsmanager:GetSecretValue", resource })
      : step(
          "ECS",
          resource,
          "blocked",
          "The router has secrets, which ECS reads as the execution role. Set executionRoleArn.",
        ),
  );
}
