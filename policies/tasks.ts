import { type Hop, networkAt, serviceAssumesRole, sourceContext } from "./flows";
import type { Graph, Link } from "./graph";
import type { Network } from "./iam/endpoint-policies";
import { type Properties, type Resource, UNKNOWN } from "./resource";
import { ECS_SERVICE, PARAMETER, ROLE, TASK_DEFINITION } from "./types";
import { isObject, knownText, objectsIn, parseJson } from "./values";

/** A task definition, or a parameter that holds one as JSON for a pipeline to register. */
export const TASK_HOLDERS = [...TASK_DEFINITION, ...PARAMETER];

/** Nothing for a parameter that holds something else. */
export function taskInputs({ type, inputs }: Resource): Properties {
  if (!PARAMETER.includes(type)) return inputs;
  const held = parseJson(inputs.value ?? inputs.insecureValue);
  return isObject(held) && Array.isArray(held.containerDefinitions) ? held : {};
}

export function containersOf(task: Resource): Properties[] {
  return objectsIn(parseJson(taskInputs(task).containerDefinitions));
}

/** The options of the containers that use a log driver. */
export function usersOfDriver(task: Resource, driver: string): { name: string; options: Properties }[] {
  return containersOf(task).flatMap(({ name, logConfiguration }) => {
    if (logConfiguration?.logDriver !== driver) return [];
    return [{ name, options: isObject(logConfiguration.options) ? logConfiguration.options : {} }];
  });
}

export function roleOfTask(graph: Graph, task: Resource, key: "taskRoleArn" | "executionRoleArn"): string | undefined {
  return PARAMETER.includes(task.type) ? knownText(taskInputs(task)[key]) : graph.arnAt(task, key, ROLE);
}

export function ecsAssumes(graph: Graph, task: Resource, role: string): Hop[] {
  const context = sourceContext(graph, task, graph.arnNear(task, "ecs", UNKNOWN));
  return serviceAssumesRole(graph, { service: "ecs-tasks.amazonaws.com", role, context });
}

const SERVICES: Link = { from: ECS_SERVICE, path: "taskDefinition", to: TASK_DEFINITION };

/** The VPC in which a service of the stack runs the task. */
export function networkOfTask(graph: Graph, task: Resource): Network | undefined {
  const paths = ["networkConfiguration.subnets", "networkConfiguration.securityGroups"];
  const services = [task, knownText(task.inputs.family) ?? task].flatMap(
    (one) => graph.linkedTo(one, SERVICES).certain,
  );
  return services.map((service) => networkAt(graph, service, paths)).find(Boolean);
}
