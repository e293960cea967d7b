import { checkEcsLogging } from "../../components/ecs/check";
import { EcsLogging } from "../../components/ecs/ecs-logging";
import type { EcsLoggingOptions } from "../../components/ecs/options";
import type { Mistake } from "../../components/shared/options";
import { toAgent, type ToAgentConfig } from "../to-agent";
import { checkEntries, mapEntries, type Topology } from "../topology";

/** Logging for ECS tasks. */
export interface EcsEntry extends EcsLoggingOptions {
  /**
   * Where the lines go. Only `durable` delivery reaches anything but CloudWatch.
   * @default a new log group
   */
  to?: ToAgentConfig;
}

const NO_URL: Mistake = {
  path: "to.loki.url",
  problem: "is missing, and tasks cannot reach the stack's own Loki by its name inside the cluster",
  remedy: "Give a URL that the tasks can reach.",
};

export const topology: Topology = {
  check: ({ ecs }) =>
    checkEntries(ecs, (entry) => [
      ...checkEcsLogging(entry),
      ...(entry.to?.loki && !entry.to.loki.url ? [NO_URL] : []),
    ]),

  deploy(stack) {
    stack.outputs.ecs = mapEntries(stack.config.ecs, (entry, name) => {
      const logging = new EcsLogging(name, { ...stack.tagged(entry), to: entry.to && toAgent(stack, entry.to) });
      stack.signals.push(...logging.signals);
      stack.addLayouts(entry.to?.bucket, logging.layouts);
      return {
        taskDefinition: logging.taskDefinitionTemplate.apply(JSON.parse),
        parameterName: logging.templateParameter.name,
        taskRoleArn: logging.taskRoleArn,
        executionRoleArn: logging.executionRoleArn,
        logConfiguration: logging.logConfiguration,
        logGroupName: logging.logGroup?.name ?? entry.to?.cloudWatch?.logGroup,
        routerLogGroupName: logging.routerLogGroup?.name,
        outageSeconds: logging.outageSeconds,
      };
    });
  },
};
